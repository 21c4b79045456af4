import { hashText } from '@spikewatch/windows';

/** A seeded source of randomness (the SFC32 generator). Not for secrets. */
export class Random {
  #a: number;
  #b: number;
  #c: number;
  #counter = 1;

  /** One seed gives unrelated sequences under different names. */
  constructor(seed: number, name = '') {
    [this.#a, this.#b, this.#c] = [1, 2, 3].map((word) => hashText(`${word} ${seed} ${name}`));
  }

  /** Above 0 and below 1. */
  unit(): number {
    const result = (this.#a + this.#b + this.#counter) | 0;
    this.#counter = (this.#counter + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + result) | 0;
    return ((result >>> 0) + 0.5) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.unit() < probability;
  }

  between(least: number, most: number): number {
    return least + this.unit() * (most - least);
  }

  /** A whole number from 0 to `bound` − 1. */
  below(bound: number): number {
    return Math.floor(this.unit() * bound);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  exponential(mean: number): number {
    return -Math.log(this.unit()) * mean;
  }

  normal(): number {
    return Math.sqrt(this.exponential(2)) * Math.sin(2 * Math.PI * this.unit());
  }

  logNormal(median: number, sigma: number): number {
    return median * Math.exp(this.normal() * sigma);
  }

  /** Exact for small means, and by the normal approximation for large ones. */
  poisson(mean: number): number {
    if (mean > 50) return Math.max(0, Math.round(mean + Math.sqrt(mean) * this.normal()));
    let count = 0;
    for (let sum = this.exponential(1); sum < mean; sum += this.exponential(1)) count++;
    return count;
  }
}
