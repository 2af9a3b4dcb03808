"""One JSON call a line on standard input, and one answer a line on standard output."""

import json
import os
import sys
import time

# Whatever the engine prints goes to standard error, and cannot be taken for an answer.
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)


def serve(*functions):
    """A function may return another, which makes the answer's value after the clock has stopped."""
    by_name = {function.__name__: function for function in functions}
    for line in sys.stdin:
        call = json.loads(line)
        start = time.perf_counter()
        value = by_name[call["name"]](**call["options"])
        ms = (time.perf_counter() - start) * 1000
        print(json.dumps({"ms": ms, "value": value() if callable(value) else value}), file=answers, flush=True)
