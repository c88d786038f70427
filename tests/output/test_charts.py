import pytest

import optispares as sp


def traces(result):
    return {trace.name: trace for trace in sp.chart(result).data if trace.name}


@pytest.mark.parametrize("objective", ["availability", "backorders"])
def test_a_frontier_has_its_baselines_bound_and_knee(model, objective):
    frontier = sp.frontier(model, points=6, objective=objective, baselines=True)
    drawn = traces(frontier)
    assert set(drawn) == {"Exact", "Greedy", "Marginal", "Proven bound"}
    assert list(drawn["Exact"].y) == frontier.points[objective].tolist()
    assert list(drawn["Proven bound"].y) == frontier.points["bound"].tolist()
    (knee,) = sp.chart(frontier).layout.annotations
    assert [knee.x] == frontier.points["cost"][frontier.points["knee"]].tolist()


def test_the_lower_panel_is_the_heuristics_excess_down_time(model):
    greedy, best = (sp.optimize(model, budget=3650, method=method, gap=0) for method in ("greedy", "exact"))
    figure = sp.chart(sp.frontier(model, budgets=[0, 3650], baselines=True, gap=0))
    (drawn,) = figure.select_traces({"legendgroup": "Greedy"}, row=2, col=1)
    assert greedy.availability < best.availability
    assert list(drawn.y) == pytest.approx([0, (1 - greedy.availability) / (1 - best.availability) - 1])


def test_a_heuristics_frontier_shows_no_bound(model):
    assert set(traces(sp.frontier(model, points=4, method="greedy"))) == {"Greedy"}


def test_a_heuristic_is_drawn_by_step(model):
    solution = sp.optimize(model, availability=0.9, method="marginal")
    drawn = traces(solution)
    assert drawn["Cost"].y[-1] == solution.cost
    assert drawn["Stock total"].y[-1] == solution.stock["stock"].sum()


def test_a_comparison_has_a_bar_for_each_method(model):
    comparison = sp.compare(model, availability=0.9)
    costs = sp.chart(comparison).data[0].x
    assert list(costs) == [solution.cost for solution in comparison.methods.values()]


def test_a_sweep_has_a_curve_for_each_further_value(model):
    sweep = sp.sweep(model, {"availability": [0.9, 0.8], "mtbf": [1, 2]}, method="greedy", workers=1)
    drawn = traces(sweep)
    assert list(drawn) == ["MTBF factor 1", "MTBF factor 2"]
    assert list(drawn["MTBF factor 2"].x) == [0.8, 0.9]
    assert drawn["MTBF factor 2"].y[1] < drawn["MTBF factor 1"].y[1]


def test_a_simulation_is_drawn_over_time(model, plan):
    simulation = sp.simulate(model, plan, years=10, replications=2)
    drawn = traces(simulation)
    assert list(drawn["Simulated"].y) == simulation.timeline["availability"].tolist()
    assert drawn["Calculated"].y[0] == simulation.availability.analytic


def test_a_result_without_a_chart_says_so(model):
    with pytest.raises(sp.InputError, match="no chart"):
        sp.chart(sp.check(model))
