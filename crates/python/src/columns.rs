//! Lines as Arrow columns.

use std::{mem, sync::Arc};

use arrow_array::{
    Array, ArrayRef, BinaryArray, Int64Array, RecordBatch, RecordBatchOptions, StringArray,
    TimestampMicrosecondArray,
    builder::{NullBufferBuilder, StringBuilder},
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use huffar::{Error, time::Line};
use pyo3::{exceptions::PyValueError, prelude::*};

/// A batch is this small so that it is still in the CPU's cache when it is checked and consumed.
const BATCH_BYTES: usize = 1 << 20;
const BATCH_ROWS: usize = 32 << 10;
/// Arrow's offsets have 32 bits, and U+FFFD can make a line three times as long.
const LONGEST_LINE: usize = 512 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Path,
    Line,
    Time,
    Text,
    Bytes,
}

/// Which columns a scan gives, in their order.
#[pyclass(frozen, module = "huffar._native")]
#[derive(Clone)]
pub struct Layout {
    columns: Vec<Column>,
    pub schema: SchemaRef,
}

#[pymethods]
impl Layout {
    #[new]
    fn new(names: Vec<String>, binary: bool) -> PyResult<Self> {
        let (mut columns, mut fields) = (Vec::new(), Vec::new());
        for name in names {
            let (column, kind) = match name.as_str() {
                "path" => (Column::Path, DataType::Utf8),
                "line" => (Column::Line, DataType::Int64),
                "time" => (
                    Column::Time,
                    DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
                ),
                "value" if binary => (Column::Bytes, DataType::Binary),
                "value" => (Column::Text, DataType::Utf8),
                _ => {
                    return Err(PyValueError::new_err(format!(
                        "no column is called {name:?}: there are path, line, time and value"
                    )));
                }
            };
            if columns.contains(&column) {
                return Err(PyValueError::new_err(format!("{name:?} is named twice")));
            }
            columns.push(column);
            fields.push(Field::new(name, kind, true));
        }
        let schema = Arc::new(Schema::new(fields));
        Ok(Self { columns, schema })
    }
}

/// Lines of one path, on their way into a batch.
pub struct Rows {
    layout: Layout,
    keeps_text: bool,
    path: String,
    /// The path many times over. Every batch gets a slice of it, so the column costs no copying.
    paths: StringArray,
    numbers: Vec<i64>,
    micros: Vec<i64>,
    has_time: NullBufferBuilder,
    /// Where each line starts in `text`, and where the last ends.
    offsets: Vec<i32>,
    text: Vec<u8>,
}

impl Rows {
    pub fn new(layout: &Layout, path: String) -> Self {
        let is_text = |column: &Column| matches!(column, Column::Text | Column::Bytes);
        Self {
            layout: layout.clone(),
            keeps_text: layout.columns.iter().any(is_text),
            path,
            paths: StringArray::new_null(0),
            numbers: Vec::new(),
            micros: Vec::new(),
            has_time: NullBufferBuilder::new(0),
            offsets: vec![0],
            text: Vec::new(),
        }
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// Adds `line`, and returns the batch that had no room for it.
    #[inline]
    pub fn push(&mut self, line: Line) -> huffar::Result<Option<RecordBatch>> {
        let text = if self.keeps_text { line.text } else { &[] };
        let mut full = None;
        if self.text.len() + text.len() > BATCH_BYTES || self.numbers.len() == BATCH_ROWS {
            if text.len() > LONGEST_LINE {
                return Err(Error::InvalidInput(format!(
                    "line {} is longer than 512 MiB, which is too long for a row",
                    line.number
                )));
            }
            full = self.take();
            self.reserve_as_for(full.as_ref().map_or(0, RecordBatch::num_rows));
        }
        let micros = line.time.and_then(|time| {
            let whole = time.seconds.checked_mul(1_000_000)?;
            whole.checked_add((time.nanos / 1000).into())
        });
        self.numbers.push(line.number.cast_signed());
        self.micros.push(micros.unwrap_or(0));
        self.has_time.append(micros.is_some());
        self.text.extend_from_slice(text);
        self.offsets.push(self.text.len() as i32);
        Ok(full)
    }

    /// After one full batch, another like it is likely.
    fn reserve_as_for(&mut self, rows: usize) {
        let rows = rows + rows / 8;
        self.numbers.reserve(rows);
        self.micros.reserve(rows);
        self.offsets.reserve(rows);
        self.text
            .reserve(if self.keeps_text { BATCH_BYTES } else { 0 });
    }

    /// The lines so far, if there are any.
    pub fn take(&mut self) -> Option<RecordBatch> {
        let count = self.numbers.len();
        if count == 0 {
            return None;
        }
        let numbers = Int64Array::from(mem::take(&mut self.numbers));
        let micros = mem::take(&mut self.micros).into();
        let times = TimestampMicrosecondArray::new(micros, self.has_time.finish());
        let offsets = OffsetBuffer::new(mem::replace(&mut self.offsets, vec![0]).into());
        let values = BinaryArray::new(offsets, mem::take(&mut self.text).into(), None);
        if self.paths.len() < count && self.layout.columns.contains(&Column::Path) {
            let copies = (count + count / 4).min(BATCH_ROWS);
            self.paths = StringArray::new_repeated(&self.path, copies);
        }

        let array = |column: &Column| -> ArrayRef {
            match column {
                Column::Path => Arc::new(self.paths.slice(0, count)),
                Column::Line => Arc::new(numbers.clone()),
                Column::Time => Arc::new(times.clone().with_timezone("UTC")),
                Column::Text => Arc::new(as_text(&values)),
                Column::Bytes => Arc::new(values.clone()),
            }
        };
        let arrays = self.layout.columns.iter().map(array).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(count));
        let batch = RecordBatch::try_new_with_options(self.layout.schema.clone(), arrays, &options);
        Some(batch.expect("the columns follow the schema"))
    }
}

/// The same memory as strings, or else a copy with U+FFFD for what is not UTF-8.
fn as_text(values: &BinaryArray) -> StringArray {
    StringArray::try_from_binary(values.clone()).unwrap_or_else(|_| {
        let len = values.value_data().len();
        let mut texts = StringBuilder::with_capacity(values.len(), len + len / 16);
        for value in values.iter().flatten() {
            // The strict check is several times as fast, and most lines pass it.
            match str::from_utf8(value) {
                Ok(text) => texts.append_value(text),
                Err(_) => texts.append_value(String::from_utf8_lossy(value)),
            }
        }
        texts.finish()
    })
}
