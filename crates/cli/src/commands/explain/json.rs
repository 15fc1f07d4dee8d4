//! What `explain` finds, as JSON.

use huffar::explain::{Breakdown, Walkthrough};
use serde_json::{Value, json};

fn list<T>(items: &[T], describe: impl Fn(&T) -> Value) -> Value {
    items.iter().map(describe).collect()
}

pub fn walkthrough(steps: &Walkthrough) -> Value {
    let packed_len = steps.total_bits.div_ceil(8);
    json!({
        "kind": "content",
        "arity": steps.arity.children(),
        "input_bytes": steps.len,
        "symbols": list(&steps.symbols, |symbol| json!({
            "byte": symbol.byte,
            "count": symbol.count,
            "code": symbol.code,
            "canonical": symbol.canonical,
        })),
        "nodes": list(&steps.nodes, |node| json!({ "weight": node.weight, "children": node.children })),
        "total_bits": steps.total_bits,
        "entropy_bits": steps.entropy_bits,
        "packed_bytes": packed_len,
        "saving": (steps.len > 0).then(|| 1.0 - packed_len as f64 / steps.len as f64),
        "methods": list(&steps.archives, |trial| json!({ "method": trial.method.name(), "stored_bytes": trial.stored })),
        "bytes_cut": (steps.head.len() as u64) < steps.len,
        "bytes": steps.packed,
    })
}

pub fn breakdown(breakdown: &Breakdown) -> Value {
    json!({
        "kind": "archive",
        "stored_bytes": breakdown.stored,
        "methods": list(&breakdown.methods, |method| json!({
            "method": method.name,
            "block_count": method.blocks,
            "bytes": method.content,
            "stored_bytes": method.stored,
        })),
        "records": breakdown.records,
        "text_stored_bytes": breakdown.text_bytes,
        "templates": list(&breakdown.templates, |template| json!({
            "text": String::from_utf8_lossy(&template.text),
            "records": template.records,
        })),
        "columns": list(&breakdown.columns, |column| json!({
            "label": column.label.as_deref().map(String::from_utf8_lossy),
            "values": column.values,
            "stored_bytes": column.stored,
        })),
    })
}
