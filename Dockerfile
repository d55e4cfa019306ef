# docker build -t qacrp .
# docker run --rm qacrp
# docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" qacrp GRAPH [options]

# Any Debian or Ubuntu whose python3 is 3.11 or newer.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates openmpi-bin python3 python3-venv \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*

ENV PATH=/opt/qacrp/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
# What to compile in advance: names for `python -m qacrp_mpi.warmup`. By default, every model without features.
ARG KERNELS=
COPY . /opt/source
RUN python3 -m venv /opt/qacrp \
    && pip install --no-cache-dir /opt/source \
    && install -m 755 /opt/source/launch/portable.sh /opt/source/launch/ranks.py /opt/qacrp/ \
    && rm -rf /opt/source \
    && /opt/qacrp/portable.sh python -m qacrp_mpi.warmup ${KERNELS} \
    && useradd --create-home --non-unique --uid 1000 qacrp \
    && install -d -m 1777 /data

# A container's /dev/shm is too small for 16 ranks or a large graph, and it may not copy from one process to another.
# Open MPI 4 calls its shared memory vader, and 5 calls it sm.
ENV OMPI_MCA_btl_vader_backing_directory=/tmp \
    OMPI_MCA_btl_vader_single_copy_mechanism=none \
    OMPI_MCA_btl_sm_backing_directory=/tmp \
    OMPI_MCA_osc_sm_backing_directory=/tmp \
    OMPI_MCA_smsc=^cma

USER qacrp
WORKDIR /data
ENTRYPOINT ["/opt/qacrp/portable.sh", "python", "/opt/qacrp/ranks.py"]
CMD []
