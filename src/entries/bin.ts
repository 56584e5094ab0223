#!/usr/bin/env node
import { main } from '../cli/main';

void main(process.argv.slice(2), {
  cwd: process.cwd(),
  env: process.env,
  out: console.log,
  err: console.error,
}).then((code) => {
  process.exitCode = code;
});
