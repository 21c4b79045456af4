/** The indexes of `users`, sorted by user and otherwise left in order. Only the distinct ids are compared. */
export function orderByUser(users: readonly string[]): Uint32Array {
  const groups = new Map<string, number>();
  const groupOf = new Uint32Array(users.length);
  const sizes: number[] = [];
  for (let index = 0; index < users.length; index++) {
    let group = groups.get(users[index]);
    if (group === undefined) groups.set(users[index], (group = sizes.push(0) - 1));
    groupOf[index] = group;
    sizes[group]++;
  }

  const nextSlot = new Uint32Array(sizes.length);
  let slot = 0;
  for (const user of [...groups.keys()].sort()) {
    const group = groups.get(user) as number;
    nextSlot[group] = slot;
    slot += sizes[group];
  }

  const order = new Uint32Array(users.length);
  for (let index = 0; index < users.length; index++) order[nextSlot[groupOf[index]]++] = index;
  return order;
}
