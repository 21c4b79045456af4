/** A name without its letter case, accents and punctuation: `User ID`, `userId` and `user.id` are alike. */
export const looseName = (name: string): string =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{Letter}\p{Number}]/gu, '');

const names = (list: string) => list.split(/\s+/);

/** What logs call each part of an event, best first. */
export const NAMES = {
  user: names(`userid user uid username userlogin useremail userkey useruuid distinctid customerid customer accountid
    account memberid actorid actorlogin actorname actor visitorid visitor playerid player personid authorid author editor
    principal useridentityarn userpseudoid anonymousid clientid login email emailaddress apikey benutzer utilisateur usuario`),
  /** These stand in for a user only where nearly every record has one. */
  userStandIn: names(`remoteuser deviceid usersession sessionid session clientip remoteaddr remoteip ipaddress ip ipaddr
    sourceip srcip sourceipaddress cip client`),
  time: names(`timestamp eventtime eventtimestamp ts time datetime occurredat eventts eventdate createdat created
    timelocal timeiso8601 timestampms timems epoch unixtime loggedat date day t zeitstempel zeit datum fecha`),
  type: names(
    `eventtype action eventname event type activity behavior behaviortype operation verb method requestmethod`,
  ),
  item: names(`itemid movieid productid item product sku pageid page path url requesturi uri resource`),
  count: names(`count value total n events requests hits amount sum`),
};

const RANKS_A_LEVEL = 8;
const KNOWN = new Set(Object.values(NAMES).flat());

export const isKnownName = (name: string): boolean => KNOWN.has(looseName(name));
export const isTimeName = (name: string): boolean => NAMES.time.includes(looseName(name));

/** Higher is better, and 0 is no match. A nested field may match by the end of its path, but less well. */
export function nameScore(path: readonly string[], known: readonly string[]): number {
  const scores = path.map((_, from) => {
    const rank = known.indexOf(looseName(path.slice(from).join('')));
    return rank < 0 ? 0 : 1 / (1 + rank + RANKS_A_LEVEL * from);
  });
  return Math.max(...scores);
}
