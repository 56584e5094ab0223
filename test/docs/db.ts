// What a sample in the docs gets from './db'.

export { db, type Database } from '../types/db';
