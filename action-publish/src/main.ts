import { runAction } from '@evidence-ingest/actions';
import { PUBLISH_ACTION_OPTIONS } from '@evidence-ingest/options';
import { run } from './run.ts';

await runAction(PUBLISH_ACTION_OPTIONS, run);
