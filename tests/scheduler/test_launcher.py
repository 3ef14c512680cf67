import pytest
from toy_jobs import run_python

from pnd.scheduler.launcher import UNKNOWN_SIZE, launcher_size

SHELL = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "40000", "SLURM_TASK_PID": "1"}

SCRIPT = """
from pnd.scheduler.launcher import LauncherError, launched_world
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
        ({"PMI_ID": "1", "PMI_PORT": "host:4000"}, UNKNOWN_SIZE),
        ({"FLUX_JOB_SIZE": "8", "SLURM_STEP_NUM_TASKS": "2"}, 8),
        ({"JSM_NAMESPACE_SIZE": "6"}, 6),
        ({"PALS_RANKID": "0"}, UNKNOWN_SIZE),
        ({"ALPS_APP_PE": "3"}, UNKNOWN_SIZE),
        (SHELL, None),
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "4294967290"}, None),
        (SHELL | {"PMI_SIZE": "4"}, None),
        (SHELL | {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "4"}, 4),
        (SHELL | {"OMPI_COMM_WORLD_SIZE": "2"}, 2),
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


def test_a_rank_beyond_what_the_library_sees_is_an_error():
    assert "calls this rank 2" in run_python("-c", SCRIPT, PALS_RANKID="2").stdout
