import { sha256Hex } from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { shipped } from '../../../../test/support/packing.ts';

const OPERATOR = 'gpu-operator:devicePlugin.enabled\n';
const OCP = 'gpu-operator-ocp:devicePlugin.enabled\n';
const DRA = 'nvidia-dra-driver-gpu:gpuResourcesEnabledOverride\nnvidia-dra-driver-gpu:resources.gpus.enabled\n';
const ALL = '{name: nvidia-dra-driver-gpu}, {name: gpu-operator-ocp}, {name: cert-manager}, {name: gpu-operator}';

async function profileOf(more, components) {
  const recipe = `componentRefs: [${components}]
criteria: {service: gke, accelerator: h100, intent: training}
metadata: {selectedProfile: {name: gpuStack, value: managed, ${more}}}`;
  return (await shipped({ 'recipe.yaml': recipe })).predicate.profile;
}

test.for([
  [ALL, OPERATOR + OCP + DRA],
  ['{name: nvidia-dra-driver-gpu-ocp}', DRA.replaceAll('gpu:', 'gpu-ocp:')],
  ['{name: gpu-operator, overrides: {enabled: false}}, {name: gpu-operator-ocp}', OCP],
  ['{name: gpu-operator, overrides: {enabled: "false"}}', OPERATOR],
  ['', ''],
])('an external advertiser with the components %s', async ([components, lines]) => {
  expect(await profileOf('advertiser: external', components)).toEqual({
    selection: 'gpuStack=managed',
    advertiser: 'external',
    policyDescriptorIdentity: sha256Hex(lines),
  });
});

test.for([
  ['gpu-operator: [driver.enabled, devicePlugin.enabled]', true],
  ['nvidia-dra-driver-gpu: [resources]', true],
  ['gpu-operator: [devicePlugin.enabled.below]', true],
  ['gpu-operator: [enabled, devicePlugin.env, device]', false],
  ['cert-manager: [devicePlugin.enabled]', false],
  ['', false],
])('a profile that owns {%s} decides the allocation: %s', async ([owned, decides]) => {
  expect(await profileOf(`ownedPaths: {${owned}}`, ALL)).toEqual({
    selection: 'gpuStack=managed',
    policyDescriptorIdentity: sha256Hex(decides ? OPERATOR + OCP + DRA : ''),
  });
});
