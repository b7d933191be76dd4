FROM python:3.12-slim

RUN --mount=type=bind,target=/source pip install --no-cache-dir /source \
    && useradd --create-home --uid 1000 mmpad \
    && install --directory --owner=mmpad --group=mmpad /data

# The kernels are compiled for the processor that runs them, so they are kept in the volume.
ENV MMPAD_WORKSPACE=/data/workspace \
    MMPAD_DATA=/data/tsb-ad \
    MMPAD_RESULTS=/data/runs \
    NUMBA_CACHE_DIR=/data/kernels \
    STREAMLIT_SERVER_PORT=8501

USER 1000
WORKDIR /data
VOLUME /data
EXPOSE 8501

HEALTHCHECK --start-period=30s CMD ["python", "-c", "import http.client, os; server = http.client.HTTPConnection('127.0.0.1', os.environ['STREAMLIT_SERVER_PORT']); server.request('GET', '/_stcore/health'); raise SystemExit(server.getresponse().status != 200)"]

# Arguments of `docker run` are added to these.
ENTRYPOINT ["mmpad", "app", "--host=0.0.0.0", "--allow-host=localhost"]
