"""A second reader of huffar archives, written from docs/format.md and docs/format/ alone.

usage: decode.py ARCHIVE              write the content to standard output
       decode.py --unused ARCHIVE...  print each feature of the format that none of them uses
"""

import sys
from pathlib import Path

import container
import features
from common import Refused


def content_of(path):
    try:
        return container.decode(Path(path).read_bytes())
    except OSError as error:
        sys.exit(f"{path}: {error.strerror}")
    except Refused as error:
        sys.exit(f"{path}: {error}")


def main(arguments):
    if len(arguments) >= 2 and arguments[0] == "--unused":
        for path in arguments[1:]:
            content_of(path)
        for feature in features.unused():
            print(feature)
    elif len(arguments) == 1 and arguments[0] != "--unused":
        sys.stdout.buffer.write(content_of(arguments[0]))
    else:
        sys.exit("usage: decode.py ARCHIVE | decode.py --unused ARCHIVE...")


if __name__ == "__main__":
    main(sys.argv[1:])
