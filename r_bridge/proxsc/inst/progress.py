"""Run pip for install_proxsc(), and show its main steps: python progress.py LOG ARGUMENT ..."""

import re
import subprocess
import sys
import time
from pathlib import Path

STEPS = {
    r"Installing build dependencies": "Fetching the tools that build it",
    r"Cythonizing .*?(\w+)\.pyx": r"Translating \1 to C",
    r"building '(?:\w+\.)*(\w+)' extension": r"Compiling \1",
    r"^Collecting ": "Fetching the packages that it needs",
    r"^Installing collected packages": "Installing",
}
LONGEST_SILENCE = 15  # seconds


def steps_in(text: str) -> list[str]:
    found = (
        match.expand(words)
        for line in text.splitlines()
        for pattern, words in STEPS.items()
        if (match := re.search(pattern, line))
    )
    return list(dict.fromkeys(found))


def run_pip(log: Path, arguments: list[str]) -> int:
    with log.open("wb") as file:
        command = [sys.executable, "-u", "-m", "pip", *arguments]
        pip = subprocess.Popen(command, stdout=file, stderr=file)
    started = last_shown = time.monotonic()
    n_shown, status = 0, None
    while status is None:
        time.sleep(0.3)
        status, now = pip.poll(), time.monotonic()
        news = steps_in(log.read_text(errors="replace"))[n_shown:]
        n_shown += len(news)
        if not news and now - last_shown > LONGEST_SILENCE:
            news = ["  still working"]
        for step in news:
            minutes, seconds = divmod(int(now - started), 60)
            print(f"{minutes:3}:{seconds:02}  {step}", flush=True)
            last_shown = now
    return status


if __name__ == "__main__":
    sys.exit(run_pip(Path(sys.argv[1]), sys.argv[2:]))
