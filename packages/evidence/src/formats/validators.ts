// The build replaces this module with the same schemas compiled ahead of time, which keeps Ajv out of start-up.
import { Ajv } from 'ajv';
import allowlist from '../../schemas/allowlist.v1.json' with { type: 'json' };
import ctrf from '../../schemas/ctrf.v1.json' with { type: 'json' };
import locker from '../../schemas/locker.v1.json' with { type: 'json' };
import manifest from '../../schemas/manifest.v1.json' with { type: 'json' };
import meta from '../../schemas/meta.v1.json' with { type: 'json' };
import ociIndex from '../../schemas/oci-index.v1.json' with { type: 'json' };
import ociManifest from '../../schemas/oci-manifest.v1.json' with { type: 'json' };
import pointer from '../../schemas/pointer.v1.json' with { type: 'json' };
import predicate from '../../schemas/predicate.v1.json' with { type: 'json' };
import recipe from '../../schemas/recipe.v1.json' with { type: 'json' };
import statement from '../../schemas/statement.v1.json' with { type: 'json' };
import type * as shapes from './shapes.ts';

export const ajv = new Ajv({ allowUnionTypes: true, code: { source: true, esm: true, lines: true } });

export const validators = {
  allowlist: ajv.compile<shapes.AllowlistFile>(allowlist),
  ctrf: ajv.compile<shapes.CtrfReport>(ctrf),
  locker: ajv.compile<shapes.LockerClaims>(locker),
  manifest: ajv.compile<shapes.BundleManifest>(manifest),
  meta: ajv.compile<shapes.Meta>(meta),
  ociIndex: ajv.compile<shapes.OciIndex>(ociIndex),
  ociManifest: ajv.compile<shapes.OciManifest>(ociManifest),
  pointer: ajv.compile<shapes.PointerFile>(pointer),
  predicate: ajv.compile<shapes.Predicate>(predicate),
  recipe: ajv.compile<shapes.RecipeFile>(recipe),
  statement: ajv.compile<shapes.Statement>(statement),
};
