FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY labunc labunc
COPY budgets budgets
COPY templates templates
COPY static static
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home labunc \
    && install -d -o labunc /data

USER labunc
WORKDIR /data
ENV LABUNC_DATA_DIR=/data
CMD ["labunc", "serve", "--host", "0.0.0.0"]
