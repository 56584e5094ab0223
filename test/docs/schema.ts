// What a sample in the docs gets from './schema'.

import type { SchemaFile } from 'supafresh';

export declare const schema: SchemaFile;
export default schema;
