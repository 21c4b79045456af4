-- Visits of eight events to three films, in time order over 90 days. A few users and films are far busier than most.
with visits as (
  select range as n, range // 8 as visit, hash(range, 'type') % 50 as kind from range($events::bigint)
),
drawn as (
  select
    *,
    floor($events / 48 * pow(hash(visit, 'user') % 1000000007 / 1000000007, 2))::bigint as person,
    floor(pow(50000, hash(visit * 3 + hash(n, 'choice') % 3, 'film') % 1000003 / 1000003))::bigint as film,
    to_timestamp(1767225600 + n * (90 * 86400 / $events)) as at_time
  from visits
)
select
  'user-' || person as user_id,
  case
    when kind < 22 then 'view' when kind < 34 then 'click' when kind < 40 then 'search'
    when kind < 46 then 'play' when kind < 49 then 'add_to_cart' else 'purchase'
  end as event_type,
  case when kind not between 34 and 39 then 'film-' || film end as item_id,
  null::varchar as event_id,
  at_time as event_timestamp,
  at_time as processed_at,
  case
    when kind >= 46 then '{"price": ' || (2 + film % 18) || '.99}'
    when kind between 34 and 39 then '{"query": "term ' || film || '"}'
  end as attributes,
  make_date(2026, month(make_timestamp(epoch_us(at_time))), 1) as month
from drawn
