"""The native mesh, read in slabs, and the start of the ranks."""
import os

import pytest

from support import DATA, facet, refusal, run, write_case

SIDES = {"left": "x < 1e-9", "right": "x > 1.999999"}
HEAT = {"physics": "heat", "material": {"conductivity": 1}}
LINEAR = HEAT | {"boundary": {"default": {"type": "fixed", "value": "x + 2*y"}}, "exact": {"T": "x + 2*y"}}


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    """A native mesh of the unit cube in distorted tetrahedra, with no named patch."""
    folder = tmp_path_factory.mktemp("cube")
    made = run(folder, LINEAR | {"mesh": {"box": {"cells": [6, 6, 6], "shape": "tet", "distort": 0.2}}})
    assert facet("mesh", "convert", made.out / "solution.vtu", folder / "cube.h5").returncode == 0
    return folder / "cube.h5"


@pytest.mark.parametrize("refine", [0, 1])
def test_scale_conditions_and_refinement_apply_to_a_native_mesh(tmp_path, cube, refine):
    boundary = {"left": {"type": "fixed", "value": 0}, "right": {"type": "fixed", "value": 2},
                "default": {"type": "symmetry"}}
    mesh = {"file": cube, "scale": 2, "refine": refine, "patches": SIDES}
    result = run(tmp_path, HEAT | {"mesh": mesh, "boundary": boundary, "exact": {"T": "x"}}, ranks=3)
    assert result["cells"] == 6 ** 4 * 8 ** refine
    assert result["errors.T.linf"] < 1e-7
    assert result["boundaries.left.heat_flow"] == pytest.approx(4)


def test_runs_on_a_mesh_partitioned_in_parallel_repeat_bit_for_bit(tmp_path, cube):
    first, second = (run(tmp_path / name, LINEAR | {"mesh": {"file": cube}}, ranks=3).out for name in "ab")
    for piece in (f"solution.rank{rank}.vtu" for rank in range(3)):
        assert (first / piece).read_bytes() == (second / piece).read_bytes()


def test_a_cut_off_mesh_gives_one_message_from_all_ranks(tmp_path):
    (tmp_path / "cut.h5").write_bytes((DATA / "sector-v1.h5").read_bytes()[:4000])
    message = refusal(tmp_path, LINEAR | {"mesh": {"file": "cut.h5"}}, ranks=3)
    assert message.count("cut.h5: this is not a Facet mesh, or it is damaged or cut off") == 1


def test_a_stray_petscrc_is_ignored(tmp_path):
    (tmp_path / ".petscrc").write_text("-log_view\n")
    case = write_case(tmp_path, LINEAR | {"mesh": {"box": {"cells": [4, 4]}}})
    done = facet("run", case, cwd=tmp_path, env=os.environ | {"HOME": str(tmp_path)})
    assert done.returncode == 0 and "PETSc" not in done.stdout


def test_the_launcher_of_another_mpi_is_refused(tmp_path):
    case = write_case(tmp_path, LINEAR | {"mesh": {"box": {"cells": [4, 4]}}})
    done = facet("run", case, env=os.environ | {"PMI_SIZE": "2", "PMI_RANK": "1"})
    assert done.returncode == 2 and "another MPI" in done.stderr
    assert not (tmp_path / "results").exists()
