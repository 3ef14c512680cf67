import pytest
from toy_jobs import run_python

from pnd.scheduler import launcher_size

SCRIPT = """
from pnd.scheduler import LauncherError, launched_world
try:
    print(launched_world().size)
except LauncherError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("environment", "size"),
    [
        ({}, None),
        ({"OMPI_COMM_WORLD_SIZE": "4"}, 4),
        ({"PMI_SIZE": "1"}, 1),
        ({"SLURM_STEP_NUM_TASKS": "16"}, 16),
        ({"SLURM_PROCID": "0", "SLURM_NTASKS": "8"}, None),
        ({"SLURM_STEP_NUM_TASKS": "2", "PMI_SIZE": "32"}, 32),
        ({"PMI_SIZE": ""}, None),
    ],
)
def test_launcher_size(environment, size):
    assert launcher_size(environment) == size


def test_a_launcher_that_the_library_did_not_hear_is_an_error():
    output = run_python("-c", SCRIPT, SLURM_STEP_NUM_TASKS="4").stdout
    assert "started 4 ranks" in output and "sees 1" in output


def test_a_missing_library_is_an_error(tmp_path):
    output = run_python("-c", SCRIPT, MPI4PY_LIBMPI=str(tmp_path / "libmpi.so")).stdout
    assert output.startswith("cannot load MPI") and output.count("\n") == 1


def test_another_librarys_launcher_is_an_error_and_not_an_abort():
    job = run_python("-c", SCRIPT, OMPI_COMM_WORLD_SIZE="2", PMIX_RANK="0")
    assert job.returncode == 0
    assert "use the mpirun that comes with that library" in job.stdout
