/** Makes one value for each owner, when it is first asked for. The value lives as long as its owner, and no longer. */
export function perOwner<Owner extends object, Value>(
  make: (owner: Owner) => Value,
): (owner: Owner) => Value {
  const values = new WeakMap<Owner, Value>();
  return (owner) => {
    let value = values.get(owner);
    if (value === undefined) {
      value = make(owner);
      values.set(owner, value);
    }
    return value;
  };
}

/** Makes one value for each host cache and namespace. */
export function perNamespace<Cache extends object, Value>(
  make: (cache: Cache, namespace: string | undefined) => Value,
): (cache: Cache, namespace?: string) => Value {
  const valuesOf = perOwner((_cache: Cache) => new Map<string, Value>());
  return (cache, namespace) => {
    const values = valuesOf(cache);
    let value = values.get(namespace || '');
    if (value === undefined) {
      value = make(cache, namespace || undefined);
      values.set(namespace || '', value);
    }
    return value;
  };
}
