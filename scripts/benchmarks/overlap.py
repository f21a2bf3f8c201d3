"""A step where the link is as slow as the gradient: the two should overlap, not add up. Needs root."""
from .hosts import test_hosts, train
from .runs import Selection, header, row, socket_bytes

# The model, and its steps.
CASES = [("resnet8", 500), ("resnet20", 300)]


def run(selected: Selection) -> None:
    header("model", "link, Mbit/s", "exchange, ms", "`gradient_ms`", "`step_ms`", "step / the longer")
    for model, steps in CASES:
        if selected(model):
            flags = ["--algorithm", "choco", "--model", model, "--data", "synthetic:3x32x32", "--steps"]
            with test_hosts(2) as hosts:
                free = train(hosts, *flags, "60")[0]
            mbit = round(8 * free["bytes_sent"] / free["steps"] / free["gradient_ms"] / 1e3, 1)
            with test_hosts(2, mbit) as hosts:
                own = train(hosts, *flags, str(steps))[0]
                with_headers = own["bytes_sent"] * hosts[0].bytes_sent() / socket_bytes(own)
            exchange = 8 * with_headers / steps / mbit / 1e3
            row(f"`{model}`", mbit, f"{exchange:.1f}", f"{own['gradient_ms']:.1f}", f"{own['step_ms']:.1f}",
                f"{own['step_ms'] / max(exchange, own['gradient_ms']):.2f}")
