-- Tables, strings, closures, metatables, coroutines, errors and the collector.
local words = {}
for i = 1, 400 do words[#words + 1] = ("%x-%s"):format(i * 7919 % 1009, tostring(i / 8)) end
table.sort(words, function(a, b) return a > b end)
local text, counts = table.concat(words, " "), {}
for head, tail in text:gmatch("(%x+)%-([%d.]+)") do counts[head] = (counts[head] or 0) + tonumber(tail) end
for key, value in pairs(counts) do if value < 9 then counts[key] = nil end end
print((text:gsub("%d", { ["1"] = "one" }):upper():reverse():sub(1, 20)), text:find("3f", 1, true))

local Vector = {}
Vector.__index = Vector
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector.__lt(a, b) return a.x < b.x end
function Vector.__concat(a, b) return tostring(a.x) .. b end
function Vector:__call(...) return select("#", ...), self.x end
local sum = vector(0, 0)
for i = 1, 300 do sum = sum + vector(math.floor(i ^ 1.5), -i % 7) end
print(sum < vector(1e9, 0), sum .. "!", sum(1, 2, 3), unpack({ 1, 2, 3 }))

local function counter()
  local n = 0
  return function() n = n + 1 return n end
end
local producer = coroutine.wrap(function(next)
  repeat local n = next() coroutine.yield(n, ("x"):rep(n)) until n > 50
end)
local next = counter()
while producer(next) < 40 do end
print(pcall(error, { code = 1 }), xpcall(function() return nil + 1 end, debug.traceback))
print(loadstring("return 1 +"), loadstring(string.dump(loadstring("local a, b = ... return a and b or 3")))(1, 2))

local weak = setmetatable({}, { __mode = "kv" })
for i = 1, 200 do weak[{}] = newproxy(true) end
collectgarbage("setstepmul", 400)
collectgarbage("step")
collectgarbage()
debug.sethook(function() end, "l")
local file = io.tmpfile()
file:write(text, "\n", 12.5, "\n")
file:seek("set")
print(#file:read("*l"), file:read("*n"), debug.getinfo(1).currentline, os.date("!%Y", 0))
file:close()
