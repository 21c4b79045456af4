-- Of equal favourites, the first by code point wins.
with favourite_types as (
  select user_id, min_by(event_type, (-uses, event_type)) as favourite_type
  from (
    select user_id, event_type, cast(sum(event_count) as bigint) as uses
    from daily_activity where event_type is not null group by user_id, event_type
  ) as types
  group by user_id
),
favourite_items as (
  select user_id, min_by(item_id, (-uses, item_id)) as favourite_item
  from (
    select user_id, item_id, cast(sum(event_count) as bigint) as uses
    from daily_activity where item_id is not null group by user_id, item_id
  ) as items
  group by user_id
),
-- Users who tie share the quartile in which the middle of their group falls. ntile() would split them by chance.
-- (rank - 1) users are below the group and count(*) are up to its end, so their sum is twice its middle.
scored as (
  select
    *,
    cast(1 + floor(2 * (rank() over by_recency - 1 + count(*) over by_recency) / count(*) over ()) as integer)
      as recency_score,
    cast(1 + floor(2 * (rank() over by_frequency - 1 + count(*) over by_frequency) / count(*) over ()) as integer)
      as frequency_score,
    cast(1 + floor(2 * (rank() over by_value - 1 + count(*) over by_value) / count(*) over ()) as integer)
      as value_score
  from dim_users
  window by_recency as (order by last_date), by_frequency as (order by event_count), by_value as (order by value)
)
select
  user_id,
  case
    when recency_score >= 3 and frequency_score + value_score >= 7 then 'Champion'
    when recency_score >= 3 and frequency_score + value_score >= 5 then 'Loyal'
    when recency_score >= 3 then 'Promising'
    when frequency_score + value_score >= 6 then 'At risk'
    when recency_score = 2 then 'Cooling'
    else 'Dormant'
  end as segment,
  unix_date(cast($to_date as date)) - unix_date(last_date) as recency_days,
  event_count as frequency,
  value,
  recency_score,
  frequency_score,
  value_score,
  active_days,
  first_date,
  last_date,
  favourite_type,
  favourite_item,
  nullif(cast($value_attribute as string), '') as value_attribute,
  cast($from_date as date) as from_date,
  cast($to_date as date) as to_date
from scored
left join favourite_types using (user_id)
left join favourite_items using (user_id)
