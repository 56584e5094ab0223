import type { NextConfig } from 'next';

// The lock file of the checkout above would otherwise be taken for this project's.
const config: NextConfig = { turbopack: { root: process.cwd() } };

export default config;
