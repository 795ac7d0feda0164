import { runAction } from '@evidence-ingest/actions';
import { VERIFY_ACTION_OPTIONS } from '@evidence-ingest/options';
import { run } from './run.ts';

await runAction(VERIFY_ACTION_OPTIONS, run);
