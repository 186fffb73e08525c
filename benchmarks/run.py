"""python benchmarks/run.py SUITE... [--only TEXT]. Each suite writes benchmarks/results/SUITE.csv."""

import argparse

import everyday
import exact
import graphs
import heuristic
import operators
import routing
import service
import tandems
import zones
from harness import warm_up

SUITES = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        exact.set_a,
        exact.set_b,
        exact.milp,
        exact.generated,
        heuristic.search,
        heuristic.large,
        heuristic.pyvrp,
        operators.operator_days,
        operators.fresh_days,
        operators.large_days,
        operators.network,
        operators.replan,
        routing.capacity,
        routing.multi_depot,
        routing.mixed_fleet,
        routing.one_core_each,
        routing.progress,
        routing.multi_trip,
        routing.multi_trip_large,
        graphs.compiling,
        graphs.linear_model,
        tandems.speed_selection,
        tandems.speed_selection_large,
        tandems.min_cost,
        tandems.sidekick,
        tandems.tsp_d,
        tandems.tsp_d_large,
        tandems.tsp_d_search,
        tandems.tandem_sizes,
        tandems.trucks_milp,
        tandems.tandem_quick,
        everyday.everyday,
        everyday.sweep,
        service.service,
        service.report,
        zones.zones,
    )
}


def main():
    listing = "\n".join(f"  {name:23}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "suites", nargs="+", choices=[*SUITES, "all"], metavar="SUITE", help="one of those below, or all"
    )
    parser.add_argument("--only", default="", metavar="TEXT", help="only instances whose name holds this")
    arguments = parser.parse_args()
    warm_up()
    for name in SUITES if "all" in arguments.suites else arguments.suites:
        print(f"\n## {name}: {SUITES[name].__doc__}")
        SUITES[name](arguments.only)


if __name__ == "__main__":
    main()
