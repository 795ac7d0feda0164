# yaml-language-server: $schema=https://raw.githubusercontent.com/your-org/evidence-ingest/v1/packages/evidence/schemas/settings.v1.json
# Copy this file to .github/evidence-ingest.yml. Every example workflow that verifies evidence names it with `config`.

# The registries, or the repositories in them, that evidence may be pulled from.
trusted-registry:
  - ghcr.io

# Fetch Sigstore's current trusted root before verifying.
refresh-trust-root: true

# The recipes that ship today. If your repository has recipes, remove the "#" from the next line.
# catalog: recipes/overlays/*.yaml
