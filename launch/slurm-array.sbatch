#!/usr/bin/env bash
# Usage: sbatch --array=0-9 launch/slurm-array.sbatch seed DIR GRAPH [options]
#        sbatch --array=0-2 launch/slurm-array.sbatch gamma0=2.5,3,4 DIR GRAPH [options]
# One run for each seed or Γ₀, in DIR/seed-0, DIR/gamma0-2.5 and so on. A task's index is its seed, or its
# place in the list of values. Each task stops before the wall time, requeues itself, and resumes.
#
#SBATCH --job-name=qacrp-array
#SBATCH --requeue
#SBATCH --open-mode=append

# ---- Your site's lines ----
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
##SBATCH --cpus-per-task=4  # threads for each rank
##SBATCH --partition=...
##SBATCH --account=...
##SBATCH --mem-per-cpu=2G
# module load openmpi
python=${QACRP_PYTHON:-python3}  # one that has qacrp-mpi, without the openmpi and mpich extras
launcher=(srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=60)  # pmi2 for MPICH (see srun --mpi=list); or (mpiexec)
margin=${QACRP_MARGIN:-120}  # seconds before the wall time at which to stop
# ---- End of your site's lines ----

refuse() {
    printf 'error: %s\n' "$1" >&2
    exit 2
}

[[ -n ${SLURM_ARRAY_TASK_ID:-} ]] || refuse "submit this script with sbatch --array=0-N"
[[ $# -ge 2 && $1 =~ ^(seed|(seed|gamma0)=.+)$ && $2 != -* ]] ||
    refuse "begin with seed or gamma0=A,B,... and then the directory for the results"
name=${1%%=*} value=$SLURM_ARRAY_TASK_ID directory=$2
if [[ $1 == *=* ]]; then
    IFS=, read -ra values <<<"${1#*=}"
    value=${values[SLURM_ARRAY_TASK_ID]:-}
    [[ -n $value ]] || refuse "$1 has no value for task $SLURM_ARRAY_TASK_ID; tasks count from 0"
fi
shift 2
for argument in "$@"; do
    [[ ! $argument =~ ^(-o|--(output|$name)(=|$)) ]] || refuse "leave out $argument: each task sets its own"
done

# One task shares its job id with the whole array, and would requeue them all by it.
task=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
# sbatch copies this file alone, so it cannot borrow these lines from slurm.sbatch.
unset "${!SQUEUE_@}" SLURM_CLUSTERS  # a profile's filters would hide this job
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$task" --format=%e)
limit=unlimited
if [[ $end =~ ^[0-9]+$ ]]; then
    limit=$((end - $(date +%s) - margin))
    limit=$((limit > 0 ? limit : 0))
elif [[ $end != NONE ]]; then
    echo "warning: squeue gave no end time, so this job will not stop and requeue before its wall time" >&2
fi

# Some releases of srun do not inherit --cpus-per-task.
[[ -z ${SLURM_CPUS_PER_TASK:-} ]] || export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
"${launcher[@]}" "$python" -m qacrp_mpi --output "$directory/$name-$value" "--$name=$value" \
    --resume --time-limit "$limit" "$@"
status=$?
if ((status == 75)); then
    exec scontrol requeue "$task"
fi
exit "$status"
