attestations:
  - attestedAt: 2026-11-10T22:42:13Z
    bundle:
      digest: sha256:8fe215a3ec6ea88d9da40fd938a79758f8bf24a35521444fc3f62cf7ec67bb45
      oci: registry.example/acme/evidence:label
      predicateType: https://aicr.run/recipe-evidence/v3
    signer:
      identity: https://github.com/example-cloud/validation/.github/workflows/sign.yaml@refs/heads/main
      issuer: https://token.actions.githubusercontent.com
      rekorLogIndex: 9271928
recipe: h100-eks-ubuntu-training
schemaVersion: 1.0.0
