/** First in, first out, at a cost that does not grow with its length. */
export class Queue<Item> {
  length = 0;
  private items: (Item | undefined)[] = new Array(8).fill(undefined);
  private head = 0;

  push(item: Item): void {
    if (this.length === this.items.length) {
      this.items = [...this, ...new Array(this.length).fill(undefined)];
      this.head = 0;
    }
    this.items[(this.head + this.length++) & (this.items.length - 1)] = item;
  }

  peek(): Item | undefined {
    return this.items[this.head];
  }

  shift(): Item | undefined {
    const item = this.items[this.head];
    if (item === undefined) return undefined;
    this.items[this.head] = undefined;
    this.head = (this.head + 1) & (this.items.length - 1);
    this.length--;
    return item;
  }

  clear(): void {
    while (this.length) this.shift();
  }

  *[Symbol.iterator](): Iterator<Item> {
    for (let index = 0; index < this.length; index++)
      yield this.items[(this.head + index) & (this.items.length - 1)] as Item;
  }
}
