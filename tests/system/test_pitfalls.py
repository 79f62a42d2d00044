"""Faults that users of other PINN tools report, each as a small case with its right value.

Each test's docstring names its fault. Two more are held elsewhere:

- a restart is not a continuation: test_restart.py, test_stops_and_rank_counts_change_nothing
- weights are locked in a framework: test_commands.py, test_the_checkpoint_evaluates_in_numpy
"""

import h5py
import numpy as np
import pytest
from harness import SAMPLERS
from run_folders import POISSON, differences


def drawn(daspinn, group, stages=(0,), run="run"):
    """The points that these stages drew, one after the other."""
    parts = []
    for stage in stages:
        with h5py.File(daspinn.folder / run / f"samples/stage-{stage:03}.h5") as file:
            parts.append(file[group][()])
    return np.concatenate(parts)


def on_interval(lower, upper):
    """u'' = -(pi/L)^2 sin(pi s), where s runs from 0 to 1."""
    return {
        "space": {"x": [lower, upper]},
        "unknowns": "u",
        "define": {"L": upper - lower, "s": f"(x - {lower})/L"},
        "equations": "u_xx = -(pi/L)^2*sin(pi*s)",
        "conditions": {"at": "boundary", "equations": "u = s"},
        "exact": "s + sin(pi*s)",
    }


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_counts_that_do_not_divide_are_kept(daspinn, ranks):
    """The point count changes with ranks."""
    sampling = {"stages": 1, "points": 101, "boundary_points": 2}
    case = daspinn.write_case(on_interval(0, 1), sampling=sampling)
    daspinn("run", case, "-o", "run", ranks=ranks)
    assert daspinn.summary("run")["points"] == {"interior": 101, "boundary": 2}
    assert len(np.unique(drawn(daspinn, "interior/x"))) == 101
    assert sorted(drawn(daspinn, "boundary/x")[:, 0]) == [0, 1]


def test_the_seed_decides_everything(daspinn, tmp_path):
    """A seed does not fix the run."""
    for run, seed in [("first", 7), ("again", 7), ("other", 8)]:
        daspinn("run", daspinn.write_case(POISSON, seed=seed), "-o", run)
    assert differences(tmp_path / "first", tmp_path / "again") == []
    first, other = (drawn(daspinn, "interior/x", (0, 1), run) for run in ("first", "other"))
    assert np.intersect1d(first, other).size == 0


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_loss_is_that_of_the_checkpoint_on_new_points(daspinn, method):
    """Resampling repeats points or keeps stale targets; the final loss is stale."""
    sampling = {"method": method, "stages": 3, "importance": 0}
    case = daspinn.write_case(POISSON, recipe="paper", precision="double", sampling=sampling)
    daspinn("run", case, "-o", "run")
    every = drawn(daspinn, "interior/x", (0, 1, 2))
    assert len(np.unique(every, axis=0)) == len(every)

    summary = daspinn.summary("run")
    points = every[-summary["points"]["interior"] :]
    assert len(points) == 128
    source = 2 * np.pi**2 * np.prod(np.sin(np.pi * points), axis=1)
    residual = daspinn.evaluate("run", "xy", points, "lap(u)")[:, 0] + source
    assert summary["loss_terms"]["interior"] == pytest.approx(np.mean(residual**2), rel=1e-10)
    assert summary["loss"] == pytest.approx(sum(summary["loss_terms"].values()), rel=1e-12)


@pytest.mark.parametrize(
    ("optimizer", "epochs", "tolerance"),
    [("adam", 500, 0.1), ("lbfgs", 200, 1e-2), ("gauss-newton", 30, 1e-4)],
)
def test_a_root_of_a_negative_guess_is_no_nan(daspinn, optimizer, epochs, tolerance):
    """An optimiser stops or turns NaN with no reason given."""
    problem = {
        "time": {"t": [0, 4]},
        "unknowns": "u",
        "equations": "u_t = -u^1.5",
        "conditions": {"at": "initial", "equations": "u = 1"},
        "exact": "(1 + t/2)^-2",
    }
    summary = daspinn.solve(problem, training={"optimizer": optimizer, "epochs": epochs})
    assert summary["status"] == "finished"
    assert summary["reason"].startswith("last stage done")
    assert summary["relative_l2"] < tolerance


@pytest.mark.parametrize("method", SAMPLERS)
def test_refinement_survives_a_vanishing_residual(daspinn, method):
    """Refinement breaks on a zero residual."""
    problem = {**POISSON, "equations": "lap(u) = 0", "exact": {"u": 0}}
    summary = daspinn.solve(
        problem, sampling={"method": method, "stages": 3}, training={"epochs": 10}
    )
    assert summary["stages"] == 3
    assert summary["error"]["u"]["max"] < 1e-3
    points = drawn(daspinn, "interior/x", (0, 1, 2))
    assert len(np.unique(points, axis=0)) == len(points) >= 400
    assert np.all((points >= 0) & (points <= 1))


def test_conditions_that_meet_at_corners(daspinn):
    """Wrong normals at corners."""
    assert daspinn.solve("mixed-conditions.yaml")["relative_l2"] < 1e-5
    corners = np.array([[0, 0], [0, 1], [4, 0], [4, 1]])
    gradients = daspinn.evaluate("run", "xy", corners, "u_x", "u_y")
    np.testing.assert_allclose(gradients, corners * [2, -2], atol=1e-2)


def test_a_periodic_field_matches_in_every_derivative(daspinn):
    """Periodic in value only."""
    daspinn("run", daspinn.write_case("dispersion.yaml"), "-o", "run")
    ends = [[x, t] for x in (0, 2 * np.pi) for t in (0, 0.7, 2)]
    values = daspinn.evaluate("run", "xt", ends, "u", "u_x", "u_xx", "u_xxx", "u_xt")
    assert np.all(values != 0)
    np.testing.assert_allclose(values[:3], values[3:], atol=1e-4 * np.abs(values).max())


def test_an_initial_velocity_alone_moves_a_string(daspinn):
    """An initial velocity is ignored."""
    problem = {
        "space": {"x": [0, 1]},
        "time": {"t": [0, 0.5]},
        "unknowns": "u",
        "equations": "u_tt = 4*u_xx",
        "conditions": [
            {"at": "initial", "equations": ["u = 0", "u_t = 2*pi*sin(pi*x)"]},
            {"at": "boundary", "equations": "u = 0"},
        ],
        "exact": "sin(pi*x)*sin(2*pi*t)",
    }
    assert daspinn.solve(problem)["relative_l2"] < 1e-4


def points_on_faces(daspinn, lengths):
    """How many of 2020 points lie on the lower and on the upper face of each axis."""
    problem = {
        "space": {f"x{axis}": [0, length] for axis, length in enumerate(lengths)},
        "unknowns": "u",
        "equations": "lap(u) = 1",
        "conditions": {"at": "boundary", "equations": "u = 0"},
    }
    sampling = {"method": "uniform", "stages": 1, "boundary_points": 2020}
    daspinn("run", daspinn.write_case(problem, sampling=sampling), "-o", "run")
    points = drawn(daspinn, "boundary/x")
    return np.array([np.sum(points == 0, axis=0), np.sum(points == lengths, axis=0)])


def test_the_faces_of_a_cube_in_ten_dimensions_get_equal_shares(daspinn):
    """Faces are missed or mis-weighted."""
    np.testing.assert_allclose(points_on_faces(daspinn, [1] * 10), 101, atol=1)


def test_the_faces_of_a_long_box_get_shares_by_area_above_a_floor(daspinn):
    """Faces are missed or mis-weighted."""
    ends, sides = points_on_faces(daspinn, [100, 1]).T
    assert ends.sum() + sides.sum() == 2020
    assert np.all(ends >= 10)
    assert np.all(sides >= 5 * ends)
    assert np.ptp(ends) <= 2
    assert np.ptp(sides) <= 2


def test_an_equation_needs_no_condition(daspinn):
    """No conditions at all."""
    problem = {"space": {"x": [0, 6]}, "unknowns": "u", "equations": "u = sin(x)"}
    summary = daspinn.solve(problem)
    assert (summary["points"]["boundary"], summary["warnings"]) == (0, [])
    x = np.linspace(0, 6, 25)[:, None]
    np.testing.assert_allclose(daspinn.evaluate("run", "x", x), np.sin(x), atol=1e-4)


@pytest.mark.parametrize("ends", [(0, 100), (0, 1e-6), (1000, 1001)])
def test_the_range_does_not_matter(daspinn, ends):
    """Ranges far from one."""
    assert daspinn.solve(on_interval(*ends))["relative_l2"] < 1e-5


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_short_row_of_data_names_its_line(daspinn, tmp_path, command):
    """Data of the wrong shape is broadcast."""
    (tmp_path / "data.csv").write_text("x,y,u\n0.1,0.2,1\n0.3,0.4\n0.5,0.6,1\n")
    case = daspinn.write_case({**POISSON, "conditions": {"data": "data.csv"}})
    assert "data.csv:3:" in daspinn(command, case, status=2).stderr
