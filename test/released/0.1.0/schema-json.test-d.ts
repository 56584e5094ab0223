import type { SchemaFile } from 'supafresh';
import json from './schema.json';

export const schema: SchemaFile = json;
