import { audit } from './audit.ts';
import { check, ingest } from './batch.ts';
import { pack } from './pack.ts';
import { publish } from './publish.ts';
import { stored } from './stored.ts';
import { exportBundles, importBundles } from './transfer.ts';
import { trustUpdate } from './trust.ts';
import { verify } from './verify.ts';

export const COMMANDS = [
  verify,
  ingest,
  check,
  publish,
  stored,
  pack,
  exportBundles,
  importBundles,
  audit,
  trustUpdate,
];
