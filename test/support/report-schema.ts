import { Ajv } from 'ajv';
import schema from '../../packages/evidence/schemas/report.v1.json' with { type: 'json' };

/** Checks a report against the schema that users are given. */
export const isReport = new Ajv({ allowUnionTypes: true }).compile(schema);
