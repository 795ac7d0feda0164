# The cluster. Use the output of `aicr snapshot` if you have it, or else put your own values here.
kind: Snapshot
measurements:
  - type: K8s
    subtypes:
      - subtype: server
        data:
          version: v1.33.4
      - subtype: node
        data:
          provider: eks
  - type: GPU
    subtypes:
      - subtype: hardware
        data:
          model: h100
  - type: OS
    subtypes:
      - subtype: release
        data:
          ID: ubuntu
          VERSION_ID: '24.04'
