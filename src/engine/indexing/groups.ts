/** Sets by name. An empty set is dropped, so that memory follows what is cached. */
export class Groups<Name, Item> extends Map<Name, Set<Item>> {
  addTo(name: Name, item: Item): void {
    const items = this.get(name);
    if (items) items.add(item);
    else this.set(name, new Set([item]));
  }

  removeFrom(name: Name, item: Item): void {
    const items = this.get(name);
    items?.delete(item);
    if (!items?.size) this.delete(name);
  }
}
