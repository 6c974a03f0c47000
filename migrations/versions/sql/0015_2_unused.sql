DROP TABLE findings;
ALTER TABLE paper DROP proven;

-- These lack the proof of a local optimum, so a run or `packfarm analyze` makes them again.
DELETE FROM analyses WHERE local_optimum IS NULL;
ALTER TABLE analyses ALTER local_optimum SET NOT NULL;
