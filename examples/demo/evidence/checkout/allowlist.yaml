schemaVersion: 1.0.0
firstParty:
  - label: uat-aws
    issuer: https://token.actions.githubusercontent.com
    identityPattern: '^https://github\.com/acme/aicr/\.github/workflows/uat-aws\.yaml@refs/heads/.+$'
partner:
  - issuer: https://token.actions.githubusercontent.com
    source: de86a3289f51ecf1316f1def86459556
community:
  - issuer: https://token.actions.githubusercontent.com
    source: 8e8b5c496a4e118562a10abcfdfd980b
