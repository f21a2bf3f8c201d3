"""lstm-small on four workers beside a unigram model. CHOCO_WIKITEXT2 names a folder with valid.txt and test.txt."""
import math
import os
from collections import Counter
from pathlib import Path

from .runs import BenchmarkError, Selection, header, launch, row

EPOCHS = 3


def words(file: Path) -> list[str]:
    return [word for line in file.read_text(encoding="utf-8").strip().split("\n") for word in [*line.split(), "<eos>"]]


def unigram(training: list[str], test: list[str]) -> float:
    """As in choco, a test word that the training text lacks counts as <unk>."""
    counts = Counter(training)
    loss = -sum(math.log((counts[word] or counts["<unk>"]) / len(training)) for word in test)
    return math.exp(loss / len(test))


def run(selected: Selection) -> None:
    folder = Path(os.environ.get("CHOCO_WIKITEXT2", ""))
    training, test = folder / "valid.txt", folder / "test.txt"
    if not (training.is_file() and test.is_file()):
        raise BenchmarkError("set CHOCO_WIKITEXT2 to a folder that holds WikiText-2's valid.txt and test.txt")
    header("model", "steps", "local models", "averaged", "unigram", "MB sent")
    for model in filter(selected, ["lstm-small"]):
        result = launch("--workers", "4", "--model", model, "--data", str(training), "--test-data", str(test),
                        "--algorithm", "choco", "--epochs", str(EPOCHS))
        scores = [f"{result[key]:.1f}" if key in result else result["status"]
                  for key in ("test_perplexity", "averaged_test_perplexity")]
        row(f"`{model}`", result["steps"], *scores, f"{unigram(words(training), words(test)):.1f}",
            f"{result['bytes_sent'] / 1e6:.1f}")
