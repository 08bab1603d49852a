FROM node:24-slim AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts

FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/bundle.mjs scripts/
COPY cli cli
COPY controller controller
COPY dataplane dataplane
RUN npm run build

FROM node:24-slim
LABEL org.opencontainers.image.title="Sluice"
ENV NODE_ENV=production
# A share of the container's memory limit. Node's default gives up with half of it unused.
# Left alone, the young generation grows past 100 MB during a large push, and serves requests no faster for it.
ENV NODE_OPTIONS="--max-old-space-size-percentage=75 --max-semi-space-size=8"
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY package.json ./
COPY crds crds
COPY --from=build /app/dist dist
USER 65532:65532
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
