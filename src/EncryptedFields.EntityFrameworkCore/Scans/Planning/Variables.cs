using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// The variables of a scan. Each lambda of the query is applied to an expression over them, so that in the end everything is in terms
/// of rows, and of the few things that only the process has: flags, groups and single values.
/// </summary>
internal sealed class Variables(IModel model)
{
    private readonly QueryShapes _shapes = new(Expression.Empty(), model);
    private readonly Dictionary<ParameterExpression, int> _ages = [];
    private readonly Dictionary<ParameterExpression, Source> _rows = [];
    private readonly Dictionary<ParameterExpression, Computed> _values = [];
    private readonly Dictionary<ParameterExpression, (Expression Key, Expression Element)> _groups = [];
    private readonly HashSet<ParameterExpression> _flags = [];

    public int Count => _ages.Count;

    public bool HasGroups => _groups.Count > 0;

    public QueryShapes Shapes => _shapes;

    public Shape? ShapeOf(Expression node) => _shapes[_shapes.Visit(node)];

    public (Expression Owner, string Name)? AsAccess(Expression node) => _shapes.AsAccess(node);

    /// <summary>The mapped property that a node reads, if it reads one.</summary>
    public IProperty? PropertyOf(Expression node) =>
        node is UnaryExpression cast ? PropertyOf(cast.Operand)
        : AsAccess(node) is var (owner, name) ? (ShapeOf(owner) as RowShape)?.Type.FindProperty(name)
        : null;

    public IEnumerable<IProperty> PropertiesIn(Expression node)
    {
        _shapes.Visit(node);
        return node.Nodes().Select(PropertyOf).OfType<IProperty>();
    }

    /// <summary>Makes a source of a query that the database can run, with a variable for its rows.</summary>
    public (Source Source, ParameterExpression Row) NewSource(Expression rows, Type type)
    {
        var age = Count;
        var row = Declare(type);
        _shapes.Declare(row, (ShapeOf(rows) as SequenceShape)?.Element);
        _rows[row] = new Source(new TableQuery(rows, row), age);
        return (_rows[row], row);
    }

    /// <summary>Notes that one source has taken in the rows of another.</summary>
    public void Move(Source from, Source to)
    {
        foreach (var row in from.Rows.Variables)
        {
            _rows[row] = to;
        }
    }

    /// <summary>A variable that says which of two elements a frame has.</summary>
    public ParameterExpression NewFlag()
    {
        var flag = NewValue(typeof(bool), new Computed(Expression.Empty()));
        _flags.Add(flag);
        return flag;
    }

    /// <param name="type">The value's type.</param>
    /// <param name="origin">What it is taken from.</param>
    public ParameterExpression NewValue(Type type, Computed origin)
    {
        var variable = Declare(type);
        var read = Expression.Call(Computed.Frame, nameof(Frame.Find), null, Expression.Constant(variable, typeof(object)));
        _values[variable] = origin with { Code = Computed.Typed(read, type), IsWhole = false };
        return variable;
    }

    public ParameterExpression NewGroup(Type type, Expression key, Expression element)
    {
        var group = Declare(type);
        _groups[group] = (key, element);
        return group;
    }

    public Computed? ValueOf(Expression node) => node is ParameterExpression variable ? _values.GetValueOrDefault(variable) : null;

    public (Expression Key, Expression Element)? GroupOf(Expression node) =>
        node is ParameterExpression variable && _groups.TryGetValue(variable, out var group) ? group : null;

    public bool IsFlag(Expression node) => node is ParameterExpression variable && _flags.Contains(variable);

    public List<ParameterExpression> In(Expression node) =>
        [.. node.Nodes().OfType<ParameterExpression>().Where(_ages.ContainsKey).Distinct()];

    /// <summary>Whether a variable belongs to a query that encloses a sequence.</summary>
    public bool IsOuter(ParameterExpression variable, Sequence sequence) =>
        (_rows.GetValueOrDefault(variable)?.Age ?? _ages[variable]) < sequence.Age;

    /// <summary>The source whose query has all of an expression's variables. Null if there is none, or it has no variable.</summary>
    public Source? OwnerOf(Expression node) => OwnerOf(In(node));

    public Source? OwnerOf(IEnumerable<ParameterExpression> variables)
    {
        var sources = variables.Select(_rows.GetValueOrDefault).Distinct().ToList();
        return sources.Find(candidate => candidate is not null && !sources.Except(candidate.Lineage).Any());
    }

    /// <summary>The body of a lambda, with expressions in place of its parameters.</summary>
    public Expression Apply(LambdaExpression lambda, params Expression[] arguments) =>
        new Substitution(this, [.. lambda.Parameters], arguments).Visit(lambda.Body)!;

    public Expression Substitute(Expression node, Expression part, Expression replacement) =>
        new Substitution(this, [part], [replacement]).Visit(node)!;

    public Expression Simplify(Expression node) => new Substitution(this, [], []).Visit(node)!;

    /// <summary>A choice by the first flag in an expression, whose branches no longer name it. Null if there is no flag.</summary>
    public ConditionalExpression? ByCases(Expression node)
    {
        var flag = In(node).Find(IsFlag);
        Expression When(bool value) => Substitute(node, flag, Expression.Constant(value));
        return flag is null ? null : Expression.Condition(flag, When(true), When(false), node.Type);
    }

    // EF Core tells free parameters apart by their names (ExpressionEqualityComparer.cs).
    private ParameterExpression Declare(Type type)
    {
        var variable = Expression.Parameter(type, $"scan#{Count}");
        _ages.Add(variable, Count);
        return variable;
    }
}
