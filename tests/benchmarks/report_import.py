"""`import course` beside the imports that it cannot do without, each in a fresh process."""

import os
import subprocess
import sys

STATEMENTS = ["import course", "import numpy, scipy.linalg, scipy.sparse"]
PROBE = "import time; t = time.process_time(); {}; print(time.process_time() - t)"


def seconds(statement):
    # An installed package has its bytecode, so let the first run write it.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-c", PROBE.format(statement)]
    return float(subprocess.check_output(command, env=environment))


def main():
    rounds = [[seconds(statement) for statement in STATEMENTS] for _ in range(15)]
    ours, floor = map(min, zip(*rounds))
    verdict = "met" if ours <= 1.3 * floor else "**missed**"
    print(
        f"`{STATEMENTS[0]}` takes {1e3 * ours:.0f} ms and `{STATEMENTS[1]}` {1e3 * floor:.0f} ms: "
        f"{ours / floor:.2f} times, against a target of 1.3, {verdict}."
    )


if __name__ == "__main__":
    main()
