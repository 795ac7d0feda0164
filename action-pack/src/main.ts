import { runAction } from '@evidence-ingest/actions';
import { run } from './run.ts';

await runAction(run);
