"""python -m benchmarks.warm SMALL LARGE COMMAND...: a command's time, less its start-up.

It runs first on a ledger with next to nothing in it, which loads its code, and is then timed on
the other. Subtracting one whole run from another would leave mostly noise.
"""

import sys
import time

from cli.main import main


def seconds(ledger: str, command: list[str]) -> float:
    sys.argv, started = ["tonnebook", "--ledger", ledger, *command], time.perf_counter()
    try:
        main()
    except SystemExit as end:
        if end.code:
            raise
    return time.perf_counter() - started


if __name__ == "__main__":
    small, large, *command = sys.argv[1:]
    seconds(small, command)
    print(seconds(large, command))
