ARG NODE_IMAGE=node:24-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && rm -rf dist/bench && npm prune --omit=dev --ignore-scripts

FROM ${NODE_IMAGE}
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/build build
COPY --from=build /app/dist dist
RUN ln -s /app/dist/apps/cli/src/main.js /usr/local/bin/tidemark && install -d -o node -g node /data

# The image's `node` user, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENV NODE_ENV=production TIDEMARK_HOST=0.0.0.0 TIDEMARK_PORT=8080 TIDEMARK_STORE=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["tidemark"]
CMD ["serve"]
