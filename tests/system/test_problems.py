"""Every construct of `problem` gives the right answer, with every sampler, on any ranks."""

import numpy as np
import pytest
import yaml
from harness import ROOT, SAMPLERS
from run_folders import POISSON, differences, history


def problem(text):
    return yaml.safe_load(text)


# Between them these use every construct. Each has a smooth exact solution.
PROBLEMS = {
    "system, time, terminal, periodic, parameter": problem("""
        space: {x: [0, 2*pi]}
        time: {t: [0, 1]}
        parameters: {c: [0.5, 1]}
        unknowns: [u, v]
        equations: [u_t + c*v_x = 0, v_t + c*u_x = 0]
        conditions:
          - {periodic: x}
          - {at: t_max, equations: [u = sin(x - c), v = sin(x - c)], weight: 3}
        exact: {u: sin(x - c*t), v: sin(x - c*t)}
    """),
    "polygon, union, fourth order, where": problem("""
        space: {x: [0, 1], y: [0, 1]}
        shapes:
          wedge: {polygon: [[0, 0], [1, 0], [0, 1]]}
          block: {box: {x: [0.3, 0.8], y: [0, 0.6]}}
        region: wedge + block
        unknowns: u
        define: {w: x^2*y^2 + x}
        equations: lap(lap(u)) = 8
        conditions:
          - {at: boundary, equations: u = w}
          - {at: boundary, where: x < y, equations: dn(u) = dn(w)}
          - {at: boundary, where: x >= y, equations: lap(u) = 2*(x^2 + y^2)}
        exact: w
    """),
    "balls in 3-D, intersection, Robin, nonlinear": problem("""
        space: {x: {dim: 3, range: [-1, 1]}}
        shapes:
          globe: {ball: {center: 0, radius: 1}}
          core: {ball: {center: 0, radius: 0.4}}
          north: {box: {x3: [0, 1]}}
        region: (globe & north) - core
        unknowns: u
        equations: lap(u) = 6
        conditions:
          - {at: globe, equations: dn(u) + u^3 = 10}
          - {at: core, equations: dn(u) + 5*u = 5}
          - {at: north, equations: dn(u) = 0}
        exact: 1 + sum(x^2)
    """),
    "time alone, infer, data, point": problem("""
        time: {t: [0, 2]}
        unknowns: [a, b]
        infer: {k: 1}
        equations: [a_t = -k*a, b_t = k*a]
        conditions:
          - {at: {t: 0}, equations: a + b = 1}
          - {data: data.csv, weight: 2}
        exact: {a: exp(-0.7*t), b: 1 - exp(-0.7*t)}
    """),
    "no conditions": problem("""
        space: {x: [0, 1], y: [0, 1]}
        unknowns: u
        equations: u + u^3 = x*y + (x*y)^3
        exact: x*y
    """),
}

# Each sampler, and each option of one.
METHODS = {
    **{method: {"sampling": {"method": method}} for method in SAMPLERS},
    "gradient": {"sampling": {"method": "das-g", "indicator": "gradient", "adapt_boundary": True}},
    "reverse-kl": {
        "sampling": {"method": "das-r", "adapt_boundary": True},
        "flow": {"objective": "reverse-kl"},
    },
}


@pytest.fixture(autouse=True)
def _measurements(tmp_path):
    """Each row measures one unknown, and leaves the other's cell empty."""
    rows = [f"{t},{np.exp(-0.7 * t):.17g}," for t in (0.5, 1.5)]
    rows += [f"{t},,{1 - np.exp(-0.7 * t):.17g}" for t in (1, 2)]
    (tmp_path / "data.csv").write_text("\n".join(["t,a,b", *rows]))


def with_sampling(method, **sampling):
    return {**METHODS[method], "sampling": {**METHODS[method]["sampling"], **sampling}}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_each_sampler_solves_each_problem(daspinn, name, method):
    summary = daspinn.solve(
        PROBLEMS[name],
        **with_sampling(method, points=200, boundary_points=150),
        training={"epochs": 15},
        validation={"points": 500},
    )
    assert summary["relative_l2"] < 5e-3
    assert summary["inferred"] == pytest.approx({"k": 0.7} if "infer" in name else {}, rel=1e-3)
    assert not any("unique" in warning for warning in summary["warnings"])


# Each problem and each method at least once.
PAIRS = list(zip([*PROBLEMS, *list(PROBLEMS)[1:3]], METHODS, strict=True))


@pytest.mark.parametrize(("name", "method"), PAIRS)
def test_three_ranks_and_a_stop_change_no_bit(daspinn, tmp_path, name, method):
    case = daspinn.write_case(
        PROBLEMS[name],
        **with_sampling(method, stages=3),
        training={"optimizer": "gauss-newton", "epochs": 4},
        validation={"points": 500},
    )
    daspinn("run", case, "-o", "whole")
    rows = [row for row in history(tmp_path / "whole") if row["phase"] == "network"]
    stop = {row["stage"]: int(row["step"]) for row in rows}["2"] - 2
    daspinn("run", case, "-o", "broken", "--max-steps", stop, ranks=3)
    assert daspinn.summary("broken")["status"] == "interrupted"
    daspinn("resume", "broken")
    assert differences(tmp_path / "whole", tmp_path / "broken") == []


def test_a_weight_decides_between_conditions_that_disagree(daspinn):
    conditions = [
        {"at": "initial", "equations": "u = 0"},
        {"at": "initial", "equations": "u = 1", "weight": 3},
    ]
    case = {"time": {"t": [0, 1]}, "unknowns": "u", "equations": "u_t = 0"}
    daspinn.solve({**case, "conditions": conditions}, scaling=False)
    assert daspinn.evaluate("run", "t", [[0.5]]).item() == pytest.approx(0.75, abs=1e-4)


@pytest.mark.parametrize(
    "name", ["cantilever", "circuit", "radiating-fin", "microchannel", "pressure-pipe"]
)
def test_real_units_need_no_care(daspinn, name):
    errors = daspinn.solve(f"{name}.yaml")["error"].values()
    assert max(error["relative_l2"] or 0 for error in errors) < 1e-2


def test_a_radiating_slab_finds_its_positive_temperature(daspinn):
    slab = problem("""
        space: {x: [0, 0.1]}
        unknowns: T
        equations: -15*T_xx = 1e6
        conditions:
          - {at: x_min, equations: T_x = 0}
          - {at: x_max, equations: -15*dn(T) = 5e-8*(T^4 - 300^4)}
        exact: (1e5/5e-8 + 300^4)^0.25 + 1e6/30*(0.01 - x^2)
    """)
    assert daspinn.solve(slab)["relative_l2"] < 1e-5


def test_the_heat_spreader_loses_the_heat_that_it_gains(daspinn):
    daspinn.solve("heat-spreader.yaml")
    top = [[x, 0.005] for x in np.linspace(0, 0.04, 41)]
    assert daspinn.evaluate("run", "xy", top).mean() == pytest.approx(373, abs=3)


def test_every_example_is_listed_and_checks_without_doubts(daspinn):
    listing = (ROOT / "docs/examples.md").read_text()
    for path in sorted((ROOT / "input").glob("*.yaml")):
        assert f"(../input/{path.name})" in listing
        assert "not be unique" not in daspinn("check", path).stdout


def test_uniform_points_that_miss_a_bump_get_a_warning(daspinn):
    summary = daspinn.solve("linear-10d.yaml", sampling={"points": 200}, validation={"points": 99})
    assert any("do not trust the answer" in warning for warning in summary["warnings"])


HEAT = """problem:
  space: {x: [0, 1], y: [0, 1]}
  time: {t: [0, 1]}
  unknowns: [u]
  equations: u_t = lap(u)
  conditions:
    - {at: initial, equations: u = sin(pi*x)}
    - {at: boundary, equations: u = 0}
  exact: {u: x}
"""


@pytest.mark.parametrize(
    ("right", "wrong", "place", "cause"),
    [
        ("at: boundary", "at: z_min", "case.yaml:8:12", "no coordinate 'z'"),
        ("at: boundary", "at: x = 0", "case.yaml:8:12", "as in {x: 0}"),
        ("u = 0}", "u = 0, where: x > 2}", "case.yaml:8:47", "leaves nothing"),
        ("[u]", "[u, v]", "case.yaml:4:17", "'v' appears in no equation"),
        ("lap(u)", "grad(u)", "case.yaml:5:20", "a vector of 2"),
        ("{u: x}", "{u: grad(x)}", "case.yaml:9:14", "vector"),
        ("lap(u)", "dn(u)", "case.yaml:5:20", "only on a boundary"),
        ("u = sin", "dn(u) = sin", "case.yaml:7:32", "only on a boundary"),
        ("lap(u)", "lap(lap(u_x))", "case.yaml:5:20", "order above four"),
        ("at: boundary, equations: u = 0", "data: far.csv", "far.csv:3", "outside the domain"),
        ("{u: x}", "{u: log(x)}", "case.yaml:9:14", "not finite"),
        ("u_t", "du/dt", "case.yaml:5:14", "diff(u, x)"),
        ("lap(u)", "Δu", "case.yaml:5:20", "write lap(u)"),
        ("u = 0}", "u_n = 0}", "case.yaml:8:33", "write dn(u)"),
        ("t: [0, 1]", "t: [0, inf]", "case.yaml:3:17", "every range is finite"),
    ],
)
def test_a_mistake_is_named_before_training(daspinn, tmp_path, right, wrong, place, cause):
    (tmp_path / "far.csv").write_text("x,y,t,u\n0.5,0.5,0.5,1\n0.5,2,0.5,1\n")
    (tmp_path / "case.yaml").write_text(HEAT.replace(right, wrong), encoding="utf-8")
    message = daspinn("check", "case.yaml", status=2).stderr
    assert message.startswith(f"{place}: ")
    assert cause in message
    assert daspinn("run", "case.yaml", status=2).stderr == message
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("u_t =", "u_tt =", "call for 2 initial or terminal conditions, and the case has 1"),
        ("at: initial", "at: x_min", "call for 1 initial or terminal condition, and"),
        ("at: boundary", "at: t_max", "no condition holds on the boundary"),
        ("[u]\n  equations: u_t", "[u, v]\n  equations: v + u_t", "only 1 equation"),
    ],
)
def test_too_few_conditions_or_equations_get_a_warning(daspinn, tmp_path, old, new, doubt):
    (tmp_path / "case.yaml").write_text(HEAT.replace(old, new))
    out = daspinn("check", "case.yaml").stdout
    assert doubt in out
    assert out.count("not be unique") == 1


def test_a_run_keeps_that_warning(daspinn):
    out = daspinn("run", daspinn.write_case({**POISSON, "conditions": []}), "-o", "run").stdout
    assert "no condition holds on the boundary" in daspinn.summary("run")["warnings"][0]
    assert out.count("not be unique") == 1


def test_both_ends_of_time_count_as_two_conditions(daspinn):
    throw = {"time": {"t": [0, 2]}, "unknowns": "z", "equations": "z_tt = -9.81"}
    ends = {"at": ["t_min", "t_max"], "equations": "z = 0"}
    assert (
        "not be unique"
        not in daspinn("check", daspinn.write_case({**throw, "conditions": ends})).stdout
    )
