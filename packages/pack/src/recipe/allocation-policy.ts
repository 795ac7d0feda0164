// The rest of a predicate's profile block. aicr computes it again from the recipe, by the rules of its pkg/allocpolicy.
import { listAt, sha256Hex, stringAt, valueAt } from '@evidence-ingest/evidence';
import { CORE_SCHEMA, load } from 'js-yaml';

const OPERATOR_PATHS = ['devicePlugin.enabled'];
const DRA_DRIVER_PATHS = ['gpuResourcesEnabledOverride', 'resources.gpus.enabled'];

/** The values that choose what hands out GPUs. They are hashed in this order, which is by component and then path. */
const SELECTORS = Object.entries({
  'gpu-operator': OPERATOR_PATHS,
  'gpu-operator-ocp': OPERATOR_PATHS,
  'nvidia-dra-driver-gpu': DRA_DRIVER_PATHS,
  'nvidia-dra-driver-gpu-ocp': DRA_DRIVER_PATHS,
}).flatMap(([component, paths]) => paths.map((path) => ({ component, path })));

export interface AllocationPolicy {
  readonly advertiser?: string;
  readonly policyDescriptorIdentity: string;
}

/** Owning `devicePlugin` is owning `devicePlugin.enabled`, and so is owning a path below that. */
const overlap = (a: string, b: string): boolean => `${a}.`.startsWith(`${b}.`) || `${b}.`.startsWith(`${a}.`);

function ownsSelector(profile: unknown): boolean {
  return SELECTORS.some(({ component, path }) =>
    listAt(profile, 'ownedPaths', component).some((owned) => typeof owned === 'string' && overlap(owned, path)),
  );
}

function isEnabled(recipe: unknown, component: string): boolean {
  const reference = listAt(recipe, 'componentRefs').find((one) => valueAt(one, 'name') === component);
  return reference !== undefined && valueAt(reference, 'overrides', 'enabled') !== false;
}

export function allocationPolicyOf(canonicalRecipe: Buffer): AllocationPolicy {
  // Read with YAML's types, unlike elsewhere: to aicr, `false` switches a component off and `"false"` does not.
  const recipe = load(canonicalRecipe.toString(), { schema: CORE_SCHEMA });
  const profile = valueAt(recipe, 'metadata', 'selectedProfile');
  const advertiser = stringAt(profile, 'advertiser');
  const decidesAllocation = advertiser === 'external' || ownsSelector(profile);
  const locked = decidesAllocation ? SELECTORS.filter(({ component }) => isEnabled(recipe, component)) : [];
  const lines = locked.map(({ component, path }) => `${component}:${path}\n`);
  return { advertiser, policyDescriptorIdentity: sha256Hex(lines.join('')) };
}
