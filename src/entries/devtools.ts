'use client';

export { SupafreshDevtools, type SupafreshDevtoolsProps } from '../devtools/panel';
