#!/usr/bin/env bash
# Usage: sbatch [sbatch's options] launch/slurm.sbatch GRAPH [options]
# One run on one or many nodes. It stops before the wall time, requeues itself, and resumes until finished.
# Results go to qacrp-run-JOBID unless -o says otherwise.
#
#SBATCH --job-name=qacrp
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

job=${SLURM_JOB_ID:?submit this script with sbatch}
unset "${!SQUEUE_@}" SLURM_CLUSTERS  # a profile's filters would hide this job
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)
limit=unlimited
if [[ $end =~ ^[0-9]+$ ]]; then
    limit=$((end - $(date +%s) - margin))
    limit=$((limit > 0 ? limit : 0))
elif [[ $end != NONE ]]; then
    echo "warning: squeue gave no end time, so this job will not stop and requeue before its wall time" >&2
fi

# Some releases of srun do not inherit --cpus-per-task.
[[ -z ${SLURM_CPUS_PER_TASK:-} ]] || export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
"${launcher[@]}" "$python" -m qacrp_mpi --output "qacrp-run-$job" --resume --time-limit "$limit" "$@"
status=$?
if ((status == 75)); then
    exec scontrol requeue "$job"
fi
exit "$status"
