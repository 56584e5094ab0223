// A Map iterates in order of insertion, so its first key is the least recently used.

/** Sets a key as the most recently used, and drops the least recently used beyond `capacity`. */
export function touch<Value>(map: Map<string, Value>, key: string, value: Value, capacity: number): void {
  map.delete(key);
  map.set(key, value);
  for (const oldest of map.keys()) {
    if (map.size <= capacity) break;
    map.delete(oldest);
  }
}
