FROM python:3.11-slim-bookworm

# Pango sets the reports' text. Their fonts, Chinese too, come as Python packages.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 10001 labunc \
    && install -d -o labunc -m 700 /data /backups

USER labunc
WORKDIR /backups
ENV LABUNC_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health/'); sys.exit(c.getresponse().status != 200)"]
CMD ["labunc", "serve", "--host", "0.0.0.0", "--workers", "2"]
