-- An origin or a mark can now end in the word `stale`. An earlier release would take that for damage.

DROP VIEW rates;

CREATE VIEW rates AS
SELECT filing, version, key AS class,
       max(CASE "column" WHEN 'manual_rate' THEN value END) AS manual_rate,
       max(CASE "column" WHEN 'loss_cost' THEN value END) AS loss_cost,
       ltrim(CASE WHEN max(origin LIKE 'illustrative%') THEN 'illustrative' ELSE '' END
          || CASE WHEN max(origin LIKE '%implied%') THEN ' implied' ELSE '' END
          || CASE WHEN max(origin LIKE '%stale') THEN ' stale' ELSE '' END) AS mark
FROM cells WHERE "table" = 'rates' GROUP BY filing, version, key;
