-- The facts: what each user did to each item on each UTC date. Decimals add up the same in any order.
select
  -- Far quicker than a cast, which consults the time zone.
  date '1970-01-01' + cast(floor(unix_micros(event_timestamp) / 86400000000) as integer) as activity_date,
  user_id,
  item_id,
  event_type,
  count(*) as event_count,
  cast(sum(
    case when $value_attribute = '' then 1
    else try_cast(get_json_object(attributes, $value_path) as decimal(18, 4)) end
  ) as decimal(28, 4)) as value
from events
where month between cast(date_trunc('month', cast($from_date as date)) as date) and cast($to_date as date)
  and event_timestamp >= cast($from_date as date)
  and event_timestamp < cast($to_date as date) + 1
group by 1, 2, 3, 4
