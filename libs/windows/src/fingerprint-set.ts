/** A set of 64-bit fingerprints with open addressing. A zero high half marks a free slot. */
export class FingerprintSet {
  size = 0;
  #slots = new Uint32Array(128);

  has(high: number, low: number): boolean {
    return this.#slots[this.#find(high, low)] !== 0;
  }

  add(high: number, low: number): void {
    if (++this.size * 4 > this.#slots.length) this.#grow();
    this.#put(high, low);
  }

  #find(high: number, low: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    let at = low & mask;
    while (slots[at] !== 0 && (slots[at] !== high || slots[at + 1] !== low)) at = (at + 2) & mask;
    return at;
  }

  #put(high: number, low: number): void {
    const at = this.#find(high, low);
    this.#slots[at] = high;
    this.#slots[at + 1] = low;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(old.length * 2);
    for (let at = 0; at < old.length; at += 2) if (old[at] !== 0) this.#put(old[at], old[at + 1]);
  }
}
