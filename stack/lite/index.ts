export { startLite } from './app';
export { serveAuth } from './auth';
export { serveStorage } from './storage';
