"""The format's features, and which of them have been met, to show what a set of samples misses."""

FEATURES = {
    "record": ["start", "block", "table", "index", "end", "parity", "skippable"],
    "file": [
        "joined archives", "zeros between archives", "zeros after the last archive",
        "an empty archive", "a packed archive", "several blocks", "several tables",
        "a block that ends mid-line", "a skippable record after the index",
        "a file that runs on into the next archive",
    ],
    "block coding": ["stored", "huffman", "lz", "log", "mgram"],
    "table": ["stored", "coded", "before a block", "before a table or the index"],
    "entry": [
        "file", "folder", "symbolic link", "a mode", "no mode", "a time", "no time",
        "a time before 1970", "nanoseconds",
    ],
    "parity": [
        "manifest", "recovery shard", "several groups", "more than two manifests",
        "a padded data shard", "more data shards than M", "R below M", "shards over 512 bytes",
    ],
    "time index": [
        "a whole date", "no year", "an unordered date", "an offset", "a fraction", "a field", "a key",
        "a section with no stamps", "a log that starts within a block",
    ],
    "stream": [
        "huffman", "raw", "constant", "sparse", "cut", "nested sparse", "a length in pairs",
        "a length not in pairs", "a body of more than one run",
    ],
    "bundle width": [0, 1, 2, 3, 4, 5, 6],
    "lz": [
        "several segments", "a segment with no matches", "a literal run with raw bits",
        "a length with raw bits", "an offset with raw bits", "an overlapping match",
        "literals after the last match", "a recent offset from an earlier segment",
    ],
    "lz offset source": [0, 1, 2, 3],
    "mgram": ["a rank with raw bits"],
    "packing": ["stream", "lz", "gaps", "nested gaps"],
    "log": [
        "several sections", "shared text", "transposed text", "short streams", "long streams",
        "recall by index", "recall by age", "column picks", "shape picks",
        "a two-byte field number",
    ],
    "memo key": ["zero", "slot", "trail", "field 0", "field"],
    "column coding": [
        "base register", "base memo", "added term", "subtracted term", "offset", "step",
        "selector", "joins the recall list",
    ],
    "lanes": ["one", "two or three", "four"],
    "notation": [0, 1, 2, 3, 4, 5, 6],
    "number": [
        "decimals", "a prefix", "a suffix", "negative", "negative, padded with spaces",
        "rescaled up", "rescaled down", "a negative rescaled down",
    ],
    "op": [
        "newest", "older",
        *(f"memo {memo} {age}" for memo in range(4) for age in ("newest", "older")),
        "peer 0", "peer 1", "recall", "earlier string", "new string", "earlier template",
        "new template", "negative residual", "residual",
    ],
    # The other ladders' escapes are left out: within the limits, a writer has little use for them.
    "escape": ["negative residual", "residual"],
}

_met = set()


def use(group, name, condition=True):
    assert name in FEATURES[group], (group, name)
    if condition:
        _met.add((group, name))


def unused():
    return [f"{group}: {name}" for group, names in FEATURES.items()
            for name in names if (group, name) not in _met]
