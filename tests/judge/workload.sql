-- Tables, indexes, triggers, joins, windows, transactions and changes to the schema.
CREATE TABLE town(id INTEGER PRIMARY KEY, name TEXT UNIQUE, size REAL CHECK (size > 0));
CREATE TABLE road(a REFERENCES town, b REFERENCES town, km INT, PRIMARY KEY (a, b)) WITHOUT ROWID;
CREATE TABLE log(what);
CREATE TRIGGER noted AFTER UPDATE ON town BEGIN INSERT INTO log VALUES (old.name || '>' || new.size); END;
PRAGMA foreign_keys = ON;
BEGIN;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600)
  INSERT INTO town SELECT i, printf('town %04x', i * 7919 % 65536), i % 37 + 0.5 FROM n;
INSERT INTO road SELECT id, id * 3 % 600 + 1, id % 50 FROM town;
COMMIT;
CREATE INDEX by_size ON town(size, lower(name));
CREATE VIEW far AS SELECT t.name, sum(km) AS km FROM town t LEFT JOIN road ON a = t.id GROUP BY 1 HAVING sum(km) > 45;
ANALYZE;
SELECT name, rank() OVER (ORDER BY km DESC) FROM far ORDER BY name LIMIT 3;
SELECT count(DISTINCT size), group_concat(substr(name, 6, 1), '') FROM town WHERE name LIKE '%a_' AND id IN (SELECT b FROM road);
SELECT size FROM town WHERE size BETWEEN 3 AND 5 UNION SELECT km FROM road WHERE km < 2;
SAVEPOINT trial;
UPDATE town SET size = size * 2 WHERE id % 5 = 0;
DELETE FROM road WHERE km > 10;
ROLLBACK TO trial;
RELEASE trial;
INSERT INTO town VALUES (1, 'first', 1) ON CONFLICT (id) DO UPDATE SET size = 9;
SELECT json_extract(json_object('log', what), '$.log'), date('2000-02-28', '+2 days') FROM log;
ALTER TABLE town RENAME COLUMN size TO area;
DROP TABLE road;
VACUUM;
PRAGMA integrity_check;
