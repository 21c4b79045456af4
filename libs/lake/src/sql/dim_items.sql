select
  item_id,
  min(activity_date) as first_date,
  max(activity_date) as last_date,
  cast(sum(event_count) as bigint) as event_count,
  cast(coalesce(sum(value), 0) as decimal(28, 4)) as value
from daily_activity
where item_id is not null
group by item_id
