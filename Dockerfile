FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# No dependency needs its install script, and the package's own would build before the source is here.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN node scripts/build.js && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-slim
ENV NODE_ENV=production
WORKDIR /app
COPY LICENSE package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli.cjs /usr/local/bin/rowmill
# The user "node". Kubernetes can tell that a user is not root only by its number.
USER 1000:1000
WORKDIR /home/node
EXPOSE 4680
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:4680/healthz').then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
# With no shell or npm in between, SIGTERM reaches the worker, which checkpoints its tasks and hands them back.
ENTRYPOINT ["rowmill"]
CMD ["worker"]
