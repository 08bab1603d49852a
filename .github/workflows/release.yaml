# Publishes the image and the chart for a tag such as v0.2.0. CONTRIBUTING.md lists the variables and secrets it needs.
name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: checks
    runs-on: ubuntu-24.04
    env:
      REGISTRY: ${{ vars.REGISTRY }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: azure/setup-helm@v4
      - name: Check that the tag, the package and the chart name one version
        run: |
          : "${REGISTRY:?set the repository variable REGISTRY}"
          version=${GITHUB_REF_NAME#v}
          test "$(jq -r .version package.json)" = "$version"
          test "$(yq .version charts/sluice/Chart.yaml)" = "$version"
          test "$(yq .appVersion charts/sluice/Chart.yaml)" = "$version"
          echo "VERSION=$version" >>"$GITHUB_ENV"
      - name: Log in to the registry
        env:
          USERNAME: ${{ secrets.REGISTRY_USERNAME }}
          PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          docker login "${REGISTRY%%/*}" --username "$USERNAME" --password-stdin <<<"$PASSWORD"
          helm registry login "${REGISTRY%%/*}" --username "$USERNAME" --password-stdin <<<"$PASSWORD"
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      - name: Publish the image
        run: docker buildx build --platform linux/amd64,linux/arm64 --tag "$REGISTRY/sluice:$VERSION" --push .
      - name: Publish the chart, with that image as its default
        run: |
          yq -i '.image.repository = strenv(REGISTRY) + "/sluice"' charts/sluice/values.yaml
          helm package charts/sluice
          helm push "sluice-$VERSION.tgz" "oci://$REGISTRY/charts"
