# Build from the checkout's root: docker build -f docker/Dockerfile -t underfive .
FROM python:3.11-slim AS build
COPY . /src
RUN python -m venv /opt/underfive \
 && /opt/underfive/bin/pip install --no-cache-dir --quiet -c /src/requirements/dev.lock "/src[parquet]" \
 && /opt/underfive/bin/pip uninstall --quiet --yes pip setuptools \
 && find /opt/underfive -type d -name tests -prune -exec rm -r {} +

FROM python:3.11-slim
COPY --from=build /opt/underfive /opt/underfive
# Without Noto, figures draw names in Amharic, Burmese, Devanagari and many other scripts as boxes.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends fonts-noto-core \
 && rm -r /var/lib/apt/lists/* \
 && useradd --system --uid 10001 --home-dir /data --create-home underfive \
 && install --directory --owner underfive --mode 700 /backups
USER 10001
ENV PATH=/opt/underfive/bin:$PATH UNDERFIVE_HOST=0.0.0.0 UNDERFIVE_DATABASE_URL=sqlite:////data/underfive.sqlite
VOLUME /data /backups
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:' + os.environ.get('UNDERFIVE_PORT', '8000') + '/ready', timeout=5)"]
ENTRYPOINT ["underfive"]
CMD ["serve"]
