using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>What the parts that plan one scan share. The plan is cached for every context, so nothing in it may hold on to this.</summary>
internal sealed class ScanPlanner
{
    private readonly QueryCompilationContext _trial;
    private int _parameters;

    public ScanPlanner(DbContext context, EncryptedField field, StatementSettings settings)
    {
        Context = context;
        Field = field;
        Settings = settings;
        Database = Providers.KindOf(context);
        _trial = context.GetService<IQueryCompilationContextFactory>().Create(async: false);
        Variables = new Variables(context.Model);
        Plain = new PlainTest(Variables, _trial, context);
    }

    public DbContext Context { get; }

    /// <summary>The field that made a scan necessary, to name in a refusal.</summary>
    public EncryptedField Field { get; }

    public StatementSettings Settings { get; }

    public DatabaseKind Database { get; }

    public bool IsRelational => _trial is RelationalQueryCompilationContext;

    public bool HasRelationalNulls => _trial.HasRelationalNulls();

    public ListParameters Lists => new(Database, IsRelational);

    public Variables Variables { get; }

    public PlainTest Plain { get; }

    public Operators Operators => new(this);

    public Closing Closing => new(this);

    /// <summary>The fields that are decrypted in order to decide.</summary>
    public List<EncryptedField> Scanned { get; } = [];

    /// <summary>The sources that are read, each after its parent.</summary>
    public List<Source> Sources { get; } = [];

    /// <summary>What works out parameters before any source is read.</summary>
    public List<Func<ScanRun, Task>> Preparations { get; } = [];

    /// <summary>What works out parameters for the loads, from sources that have been read.</summary>
    public List<Action<ScanRun>> BeforeLoading { get; } = [];

    /// <summary>The values that were compared for <c>Distinct</c> and its like. A result gives them as they were compared.</summary>
    public HashSet<Expression> Decided { get; } = new(ExpressionEqualityComparer.Instance);

    public Evaluator EvaluatorOf(Sequence? sequence) => new(this, sequence?.Host);

    public ValueKeys KeysOf(Sequence sequence) => new(this, EvaluatorOf(sequence));

    public ClientComputation NewComputation() => new(_trial, Context, HasRelationalNulls) { IsAllSql = true };

    /// <summary>Whether the provider would turn a call into SQL on plaintext.</summary>
    public bool IsSql(MethodCallExpression call) => IsRelational && new SqlTranslations(_trial, Context).Has(call);

    public string NewParameter(string purpose) => $"scan_{purpose}_{_parameters++}";

    public void NoteScanned(EncryptedField field)
    {
        if (!field.Options.Scannable)
        {
            throw Refusals.NotScannable(field);
        }

        if (!Scanned.Contains(field))
        {
            Scanned.Add(field);
        }
    }

    public EncryptedQueryException Refuse(string what) => Refusals.BeyondScan(Field, what);
}
