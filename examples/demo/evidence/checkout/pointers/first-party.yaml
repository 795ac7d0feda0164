attestations:
  - attestedAt: 2026-11-10T22:42:13Z
    bundle:
      digest: sha256:a2319fbd647a3882e09a236d009a9e95ef98a65f0287a533c98d2057f199c1c7
      oci: registry.example/acme/evidence:label
      predicateType: https://aicr.run/recipe-evidence/v3
    signer:
      identity: https://github.com/acme/aicr/.github/workflows/uat-aws.yaml@refs/heads/main
      issuer: https://token.actions.githubusercontent.com
      rekorLogIndex: 5669064
recipe: gb200-eks-ubuntu-training
schemaVersion: 1.0.0
