"""Runs the steady flows of verification/cold_starts.py, and prints how many converge and in how many iterations."""
import resource
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))
import support  # noqa: E402
from verification.cold_starts import SWEEPS  # noqa: E402

BUDGET, MOST_ITERATIONS = 100, 200


@dataclass(frozen=True)
class Outcome:
    iterations: int
    converged: bool
    frozen: bool

    def __str__(self) -> str:
        return f"{self.iterations}{'' if self.converged else ' (failed)'}{' (frozen)' if self.frozen else ''}"


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_sweep(folder: Path, name: str) -> list[Outcome]:
    sweep = SWEEPS[name]
    settings = {"solver.max_iterations": MOST_ITERATIONS} | ({"mesh.file": sweep.mesh(folder)} if sweep.mesh else {})
    start = cpu_seconds()
    summaries = [support.run(folder / str(value), sweep.case, settings | {sweep.key: value}, status=None).summary
                 for value in sweep.values]
    outcomes = [Outcome(run["iterations"], run["status"] == "converged", "unfrozen_residual" in run)
                for run in summaries]
    each = ", ".join(f"{value:g}: {outcome}" for value, outcome in zip(sweep.values, outcomes))
    print(f"{name:22}{summaries[0]['cells']:6}{cpu_seconds() - start:7.1f}   {sweep.key.split('.')[-1]} {each}",
          flush=True)
    return outcomes


def main(folder: Path, names: list[str]) -> None:
    print(f"{'flow':22}{'cells':>6}{'CPU':>7}   iterations at each value")
    outcomes = [outcome for name in names or SWEEPS for outcome in run_sweep(folder / name, name)]
    converged = [outcome for outcome in outcomes if outcome.converged]
    print(f"Of {len(outcomes)} flows, {len(converged)} converge, "
          f"{sum(outcome.iterations <= BUDGET for outcome in converged)} within {BUDGET} iterations, and "
          f"{sum(not outcome.frozen for outcome in converged)} with no frozen limiter. "
          f"The median is {statistics.median(outcome.iterations for outcome in outcomes):g} iterations.")


if __name__ == "__main__":
    main(support.ROOT / "build" / "bench" / "cold-starts", sys.argv[1:])
