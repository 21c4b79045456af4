-- Each user's top term in each month, as they most often spelled it. Of equals, the first by code point wins.
select user_id, month, unnest(min_by({folded: folded, term: term, event_count: uses}, (-uses, folded)))
from (
  select user_id, month, folded, min_by(spelling, (-event_count, spelling)) as term, sum(event_count)::bigint as uses
  from term_uses join folded_terms using (spelling)
  group by all
)
group by user_id, month
