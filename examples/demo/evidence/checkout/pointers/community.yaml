attestations:
  - attestedAt: 2026-11-10T22:42:13Z
    bundle:
      digest: sha256:42c8ed2e8e645c12b8e05fdbfa87007eff1cf17d8a58b2bcf307cd1b127fadad
      oci: registry.example/acme/evidence:label
      predicateType: https://aicr.run/recipe-evidence/v3
    signer:
      identity: https://github.com/example-lab/gpu-tests/.github/workflows/evidence.yaml@refs/heads/main
      issuer: https://token.actions.githubusercontent.com
      rekorLogIndex: 1593258
recipe: h100-eks-ubuntu-training-kubeflow
schemaVersion: 1.0.0
