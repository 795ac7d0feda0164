import { runAction } from '@evidence-ingest/actions';
import { PACK_ACTION_OPTIONS } from '@evidence-ingest/options';
import { run } from './run.ts';

await runAction(PACK_ACTION_OPTIONS, run);
