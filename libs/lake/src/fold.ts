/** One spelling for all that differ only in Unicode form, letter case or spacing. */
export const fold = (term: string): string =>
  term
    .normalize('NFKC')
    // By way of upper case, so that ß meets ss, and σ meets ς.
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replaceAll('i\u0307', 'i')
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .normalize('NFKC')
    .replace(/\s+/g, ' ')
    .trim();
