FROM python:3.12-slim

WORKDIR /opt/packfarm
COPY requirements.lock .
RUN pip install --no-cache-dir --require-hashes -r requirements.lock
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 1000 packfarm \
    && install -d -o packfarm /home/packfarm/.cache

USER packfarm
WORKDIR /home/packfarm
ENTRYPOINT ["packfarm"]
