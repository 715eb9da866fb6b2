-- A record now keeps where its inputs were read from. An earlier release would take those blocks for
-- rows that someone had added.

CREATE VIEW locations AS
SELECT l.filing, l.version, t.key AS "table", CAST(r.key AS INTEGER) AS layer,
       r.value AS folder_of,
       json_extract(r.cells, '$[1]') AS file, json_extract(r.cells, '$[2]') AS sheet,
       json_extract(r.cells, '$[3]') AS columns, json_extract(r.cells, '$[4]') AS rows
FROM log l
CROSS JOIN listings d ON d.hash = l.details AND d.key = 'locations'
CROSS JOIN listings t ON t.hash = d.value
CROSS JOIN listings r ON r.hash = t.value;
