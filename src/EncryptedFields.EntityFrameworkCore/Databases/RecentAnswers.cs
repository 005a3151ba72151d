using System.Collections.Concurrent;
using System.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>Remembers for a while what each database answered to a question, so that not every save has to ask.</summary>
internal sealed class RecentAnswers<TAnswer>(TimeSpan life)
    where TAnswer : class
{
    // A connection string that carries a short-lived token never comes again.
    private const int Capacity = 10_000;

    private readonly ConcurrentDictionary<(string Server, string Database, string Question), (TAnswer Answer, long Asked)> _answers = new();

    public TAnswer? Find(DirectSql sql, string question) =>
        _answers.TryGetValue(KeyOf(sql, question), out var found) && Stopwatch.GetElapsedTime(found.Asked) < life ? found.Answer : null;

    /// <summary>An answer's age counts from before it was asked for, since it may have changed on its way.</summary>
    public async Task<TAnswer> Ask(DirectSql sql, string question, Func<Task<TAnswer>> ask)
    {
        var key = KeyOf(sql, question);
        var asked = Stopwatch.GetTimestamp();
        var answer = await ask().ConfigureAwait(false);
        if (!_answers.ContainsKey(key) && _answers.Count >= Capacity)
        {
            _answers.Clear();
        }

        _answers[key] = (answer, asked);
        return answer;
    }

    private static (string, string, string) KeyOf(DirectSql sql, string question)
    {
        var connection = sql.Connection.DbConnection;
        return (connection.ConnectionString, connection.Database, question);
    }
}
